// A destination that steady traffic has earned paths to, and the choices made among them.

import type { Guid } from '../../base/guid.js'
import type { PathStatus, Preference } from '../../base/types.js'
import {
  type Demand,
  SMALL_OVERLAY,
  Survey,
  type SurveyOwner,
  type SurveyParts,
} from '../../transport/measurement/survey.js'
import type { RouteConstraint } from '../../wire/constraint.js'
import { Choice } from './choice.js'
import { byLatency, type Metrics, nameOf, type Path } from './metrics.js'

export const IDLE_MS = 20_000
const MAX_CHOICES = 16
const DETOURS = 3
const PERIOD_MS = { preferring: 2000, plain: 10_000 }

interface Preferred {
  readonly prefer: Preference
  readonly choice: Choice
  usedAt: number
}

export class Destination implements SurveyOwner {
  /** The quickest relays, for when the direct link fails. */
  detours: Guid[] = []
  private readonly survey: Survey
  private readonly preferred = new Map<string, Preferred>()

  constructor(
    private readonly parts: SurveyParts,
    private readonly metrics: Metrics,
    private readonly peer: Guid,
  ) {
    this.survey = new Survey(parts, peer, this)
  }

  firstHop(
    prefer: Preference,
    constraint: RouteConstraint | undefined,
    now: number,
  ): Guid | undefined {
    const name = nameOf(prefer) + (constraint ? ` ${constraint.name}` : '')
    const preferred = this.preferred.get(name) ?? this.add(name, prefer, constraint)
    if (preferred) preferred.usedAt = now
    return preferred?.choice.first
  }

  demand(): Demand {
    const choices = [...this.preferred.values()].map(({ choice }) => choice)
    if (choices.length === 0) return { relays: 0, held: [], periodMs: PERIOD_MS.plain }
    // The paths in use come first, in case there are too many to watch.
    const inUse = choices.flatMap(({ first }) => (first && first !== this.peer ? first : []))
    const watched = [...new Set([...inUse, ...choices.flatMap(({ shortlist }) => shortlist)])]
    return { relays: SMALL_OVERLAY, held: [], watched, periodMs: PERIOD_MS.preferring }
  }

  surveyed(): void {
    const usedSince = this.parts.context.clock.now() - IDLE_MS
    const paths = this.survey.paths()
    for (const [name, { choice, usedAt }] of this.preferred) {
      if (usedAt < usedSince) this.preferred.delete(name)
      else choice.review(paths)
    }
    const relays = paths.sort(byLatency).flatMap(({ facts }) => facts.relay ?? [])
    this.detours = relays.slice(0, DETOURS)
  }

  status(): PathStatus {
    const { peer } = this
    const shown = new Set([peer, ...this.detours, ...(this.demand().watched ?? [])])
    const paths = this.survey.paths().filter(({ first }) => shown.has(first))
    const choices = [...this.preferred.values()].map(({ prefer, choice: { first } }) => ({
      prefer: typeof prefer === 'string' ? prefer : { ...prefer },
      relay: first && first !== peer ? first : null,
    }))
    return { guid: peer, paths: paths.sort(byLatency).map(({ facts }) => facts), choices }
  }

  stop(): void {
    this.survey.stop()
  }

  private add(
    name: string,
    prefer: Preference,
    constraint: RouteConstraint | undefined,
  ): Preferred | undefined {
    if (this.preferred.size >= MAX_CHOICES) return undefined
    if (this.preferred.size === 0) this.survey.reopen()
    const { self } = this.parts.context
    const isPermitted = ({ first }: Path) => constraint?.permitsPath(self, first, this.peer) ?? true
    const choice = new Choice(this.metrics.costOf(prefer), isPermitted)
    const preferred = { prefer, choice, usedAt: 0 }
    choice.review(this.survey.paths())
    this.preferred.set(name, preferred)
    return preferred
  }
}
