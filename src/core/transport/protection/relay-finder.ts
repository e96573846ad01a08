// Keeps a protected flow supplied with candidate relays: the quickest that policy permits.

import { ExpiringMap } from '../../base/expiring-map.js'
import type { Guid } from '../../base/guid.js'
import { MAX_RELAYS, type RouteSet } from '../../routing/protection/route-set.js'
import { type LastLegs, routesTo } from '../../routing/selection/measured-routes.js'
import { byLatency } from '../../routing/selection/metrics.js'
import type { Constraint } from '../../wire/constraint.js'
import { type Demand, Survey, type SurveyOwner, type SurveyParts } from '../measurement/survey.js'

const PERIOD_MS = 60_000
const REFRESH_MS = { urgent: 2000, relaxed: 20_000 }
/** A relay that has failed is not taken again for a while, whatever its links say. */
const SHUNNED = { lifetimeMs: 30_000, capacity: 64 }

export class RelayFinder implements SurveyOwner {
  /** How many summaries have been asked for and waited out. */
  rounds = 0
  private legs: LastLegs = new Map()
  private readonly survey: Survey
  private readonly shunned: ExpiringMap<Guid, true>

  constructor(
    private readonly parts: SurveyParts,
    private readonly peer: Guid,
    private readonly routes: RouteSet,
    private readonly constraint: Constraint | undefined,
    private readonly reported: () => void,
  ) {
    this.survey = new Survey(parts, peer, this)
    this.shunned = new ExpiringMap(parts.context.clock, SHUNNED)
  }

  demand(): Demand {
    const held = this.routes.relays().map(({ firstHop }) => firstHop)
    // Relays that policy denies would count as found.
    return { relays: this.constraint ? Infinity : MAX_RELAYS, held, periodMs: PERIOD_MS }
  }

  surveyed(legs: LastLegs): void {
    this.legs = legs
    this.rounds++
    this.replenish()
    this.reported()
  }

  replenish(): void {
    const { routes, peer, constraint, shunned } = this
    const {
      context: { self },
      links,
    } = this.parts
    for (const { firstHop } of routesTo(self, links, peer, this.legs).sort(byLatency)) {
      if (shunned.get(firstHop) || constraint?.permitsRoute(self, firstHop, peer) === false)
        continue
      const replaced = routes.add(firstHop)
      if (replaced) shunned.set(replaced, true)
    }
    const working = routes.all().filter(({ state }) => state !== 'failed')
    if (working.length < 2) this.survey.refresh(REFRESH_MS.urgent)
    else if (working.length < routes.all().length) this.survey.refresh(REFRESH_MS.relaxed)
  }

  stop(): void {
    this.survey.stop()
  }
}
