// The path that one kind of traffic takes to one destination. It stays until another is clearly better.

import type { Guid } from '../../base/guid.js'
import { compare } from '../../base/order.js'
import type { Cost, Path } from './metrics.js'

/** RON's bonus for the path in use. */
const HYSTERESIS = 0.05
const SHORTLIST = 3

export class Choice {
  /** The first hop. Undefined while no path that it may take has been measured. */
  first: Guid | undefined
  /** The best relays, whose links are worth sampling often. */
  shortlist: Guid[] = []

  constructor(
    private readonly cost: Cost,
    private readonly isPermitted: (path: Path) => boolean,
  ) {}

  review(measured: readonly Path[]): void {
    const paths = this.rank(measured.filter(this.isPermitted), 0)
    const current =
      paths.find(({ first }) => first === this.first) ??
      paths.find(({ facts }) => facts.relay === null)
    const [rival] = this.rank(paths, -1)
    const isBeaten = rival && (!current || this.beats(rival, current))
    const chosen = isBeaten ? rival : current
    this.first = chosen?.first
    const relays = (chosen ? [chosen, ...paths] : []).flatMap(({ facts }) => facts.relay ?? [])
    this.shortlist = [...new Set(relays)].slice(0, SHORTLIST)
  }

  private beats(rival: Path, current: Path): boolean {
    const cost = this.cost(rival, -1)
    return cost + HYSTERESIS * Math.abs(cost) < this.cost(current, 1)
  }

  private rank(paths: readonly Path[], benefit: -1 | 0): Path[] {
    return paths
      .map((path) => ({ path, cost: this.cost(path, benefit) }))
      .filter(({ cost }) => cost < Infinity)
      .sort((a, b) => compare(a.cost, b.cost) || a.path.facts.latency - b.path.facts.latency)
      .map(({ path }) => path)
  }
}
