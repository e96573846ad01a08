// The route that one kind of traffic takes to one destination. It stays until another is clearly better.

import type { Guid } from '../../base/guid.js'
import { compare } from '../../base/order.js'
import type { Cost, MeasuredRoute } from './metrics.js'

/** RON's bonus for the route in use. */
const HYSTERESIS = 0.05
const SHORTLIST = 3

export class Choice {
  /** The first hop. Undefined while no route that it may take has been measured. */
  firstHop: Guid | undefined
  /** The best relays, whose links are worth sampling often. */
  shortlist: Guid[] = []

  constructor(
    private readonly cost: Cost,
    private readonly isPermitted: (route: MeasuredRoute) => boolean,
  ) {}

  review(measured: readonly MeasuredRoute[]): void {
    const routes = this.rank(measured.filter(this.isPermitted), 0)
    const current =
      routes.find(({ firstHop }) => firstHop === this.firstHop) ??
      routes.find(({ facts }) => facts.relay === null)
    const [challenger] = this.rank(routes, -1)
    const isBeaten = challenger && (!current || this.beats(challenger, current))
    const chosen = isBeaten ? challenger : current
    this.firstHop = chosen?.firstHop
    const relays = (chosen ? [chosen, ...routes] : []).flatMap(({ facts }) => facts.relay ?? [])
    this.shortlist = [...new Set(relays)].slice(0, SHORTLIST)
  }

  private beats(challenger: MeasuredRoute, current: MeasuredRoute): boolean {
    const cost = this.cost(challenger, -1)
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
