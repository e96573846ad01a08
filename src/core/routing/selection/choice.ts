// The route that one kind of traffic takes to one destination. It stays until another is clearly better.

import type { Guid } from '../../base/guid.js'
import { compare } from '../../base/order.js'
import type { Cost, MeasuredRoute } from './metrics.js'

/** RON's bonus for the route in use. */
const HYSTERESIS = 0.05
const SHORTLIST = 3

export class Choice {
  /** The first hop. Undefined while no route that it may take has been measured. */
  first: Guid | undefined
  /** The best relays, whose links are worth sampling often. */
  shortlist: Guid[] = []

  constructor(
    private readonly cost: Cost,
    private readonly isPermitted: (route: MeasuredRoute) => boolean,
  ) {}

  review(measured: readonly MeasuredRoute[]): void {
    const routes = this.rank(measured.filter(this.isPermitted), 0)
    const current =
      routes.find(({ first }) => first === this.first) ??
      routes.find(({ facts }) => facts.relay === null)
    const [rival] = this.rank(routes, -1)
    const isBeaten = rival && (!current || this.beats(rival, current))
    const chosen = isBeaten ? rival : current
    this.first = chosen?.first
    const relays = (chosen ? [chosen, ...routes] : []).flatMap(({ facts }) => facts.relay ?? [])
    this.shortlist = [...new Set(relays)].slice(0, SHORTLIST)
  }

  private beats(rival: MeasuredRoute, current: MeasuredRoute): boolean {
    const cost = this.cost(rival, -1)
    return cost + HYSTERESIS * Math.abs(cost) < this.cost(current, 1)
  }

  private rank(routes: readonly MeasuredRoute[], benefit: -1 | 0): MeasuredRoute[] {
    return routes
      .map((route) => ({ route, cost: this.cost(route, benefit) }))
      .filter(({ cost }) => cost < Infinity)
      .sort((a, b) => compare(a.cost, b.cost) || a.route.facts.latency - b.route.facts.latency)
      .map(({ route }) => route)
  }
}
