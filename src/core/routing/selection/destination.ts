// A destination that steady traffic has earned measured routes to, and the choices made among them.

import type { Context } from '../../base/context.js'
import type { Guid } from '../../base/guid.js'
import { Signal } from '../../base/signal.js'
import type { PathStatus, Preference } from '../../base/types.js'
import type { Links } from '../../link/links.js'
import type { Constraint } from '../../wire/constraint.js'
import { Choice } from './choice.js'
import { type LastLegs, routesTo } from './measured-routes.js'
import { byLatency, type MeasuredRoute, type Metrics, nameOf } from './metrics.js'

export const IDLE_MS = 20_000
const MAX_CHOICES = 16
const DETOURS = 3

interface Preferred {
  readonly prefer: Preference
  readonly choice: Choice
  usedAt: number
}

export class Destination {
  /** Its traffic has begun to ask for a preference, which needs closer measuring. */
  readonly preferenceBegan = new Signal<[]>()
  readonly dropped = new Signal<[]>()
  /** The quickest relays, for when the direct link fails. */
  detours: Guid[] = []
  private legs: LastLegs = new Map()
  private readonly preferred = new Map<string, Preferred>()

  constructor(
    private readonly context: Context,
    private readonly links: Links,
    private readonly metrics: Metrics,
    readonly peer: Guid,
  ) {}

  /** The relays that preferences choose among, with those in use first. Undefined without any. */
  get watched(): Guid[] | undefined {
    const choices = [...this.preferred.values()].map(({ choice }) => choice)
    if (choices.length === 0) return undefined
    const inUse = choices.flatMap(({ firstHop }) =>
      firstHop && firstHop !== this.peer ? firstHop : [],
    )
    return [...new Set([...inUse, ...choices.flatMap(({ shortlist }) => shortlist)])]
  }

  firstHop(prefer: Preference, constraint: Constraint | undefined): Guid | undefined {
    const name = nameOf(prefer) + (constraint ? ` ${constraint.name}` : '')
    const preferred = this.preferred.get(name) ?? this.add(name, prefer, constraint)
    if (preferred) preferred.usedAt = this.context.clock.now()
    return preferred?.choice.firstHop
  }

  /** Reviews the choices, with what the destination has reported of its own links. */
  measured(legs: LastLegs): void {
    this.legs = legs
    const usedSince = this.context.clock.now() - IDLE_MS
    const routes = this.routes()
    for (const [name, { choice, usedAt }] of this.preferred) {
      if (usedAt < usedSince) this.preferred.delete(name)
      else choice.review(routes)
    }
    const relays = routes.sort(byLatency).flatMap(({ facts }) => facts.relay ?? [])
    this.detours = relays.slice(0, DETOURS)
  }

  status(): PathStatus {
    const { peer } = this
    const shown = new Set([peer, ...this.detours, ...(this.watched ?? [])])
    const routes = this.routes().filter(({ firstHop }) => shown.has(firstHop))
    const choices = [...this.preferred.values()].map(({ prefer, choice: { firstHop } }) => ({
      prefer: typeof prefer === 'string' ? prefer : { ...prefer },
      relay: firstHop && firstHop !== peer ? firstHop : null,
    }))
    return { guid: peer, paths: routes.sort(byLatency).map(({ facts }) => facts), choices }
  }

  private routes(): MeasuredRoute[] {
    return routesTo(this.context.self, this.links, this.peer, this.legs)
  }

  private add(name: string, prefer: Preference, constraint?: Constraint) {
    if (this.preferred.size >= MAX_CHOICES) return undefined
    if (this.preferred.size === 0) this.preferenceBegan.emit()
    const isPermitted = ({ firstHop }: MeasuredRoute) =>
      constraint?.permitsRoute(this.context.self, firstHop, this.peer) ?? true
    const choice = new Choice(this.metrics.costOf(prefer), isPermitted)
    const preferred = { prefer, choice, usedAt: 0 }
    choice.review(this.routes())
    this.preferred.set(name, preferred)
    return preferred
  }
}
