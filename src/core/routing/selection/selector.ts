// Puts policy and path choice together, and notices which destinations get steady traffic.

import type { Timer } from '../../base/clock.js'
import { PolicyError } from '../../base/errors.js'
import type { Guid } from '../../base/guid.js'
import type { Metric, PathOptions, PathStatus, Policy, Preference } from '../../base/types.js'
import type { Channels } from '../../transport/channels/channels.js'
import { type HeldLinkParts, HeldLinks } from '../../transport/measurement/held-links.js'
import { Summaries } from '../../transport/measurement/summaries.js'
import type { SurveyParts } from '../../transport/measurement/survey.js'
import type { RouteConstraint } from '../../wire/constraint.js'
import { Policies } from '../policies.js'
import type { Router } from '../router.js'
import { Destination, IDLE_MS } from './destination.js'
import { Metrics } from './metrics.js'

/** A longer pause starts the count again. */
const LONGEST_PAUSE_MS = 5000
const STEADY = { plain: { sendings: 10, ms: 5000 }, preferring: { sendings: 3, ms: 0 } }
const MAX_COUNTED = 4096
const MAX_DESTINATIONS = 128

export interface PathSettings {
  readonly policies?: Readonly<Record<string, Policy>>
  readonly metrics?: Readonly<Record<string, Metric>>
  /** False keeps traffic without a preference on the table's routes, for experiments on those. */
  readonly shortcuts?: boolean
  /** False leaves FRLS alone, likewise. */
  readonly detours?: boolean
}

interface PathParts extends HeldLinkParts {
  readonly router: Router
  readonly channels: Channels
}

interface Tally {
  since: number
  lastAt: number
  sendings: number
}

export class Paths {
  readonly policies: Policies
  readonly surveyParts: SurveyParts
  private readonly metrics: Metrics
  private readonly heldLinks: HeldLinks
  private readonly tallies = new Map<Guid, Tally>()
  private readonly destinations = new Map<Guid, Destination>()
  private readonly sweeper: Timer

  constructor(
    private readonly parts: PathParts,
    private readonly settings: PathSettings,
  ) {
    const { context, links, router, channels, messaging } = parts
    this.policies = new Policies(settings.policies ?? {})
    this.metrics = new Metrics(settings.metrics ?? {})
    this.heldLinks = new HeldLinks(parts)
    this.surveyParts = { context, links, summaries: new Summaries(parts, this.heldLinks) }
    this.sweeper = context.clock.timer(() => this.sweep())

    router.classify = (envelope) => this.policies.classify(envelope)
    router.routes.takesDetours = settings.detours ?? true
    router.routes.measured = (peer) => this.destinations.get(peer)?.detours ?? []
    channels.firstHop = (peer, { prefer, constraint }) => this.firstHop(peer, prefer, constraint)
    messaging.policing = {
      check: (options) => this.check(options),
      constraintFor: (destination, topic, policy, constraint) =>
        this.policies.classify({ origin: context.self, destination, topic, policy, constraint }),
      refusal: (peer, constraint) => this.refusal(peer, constraint),
    }
  }

  get sizes(): Record<string, number> {
    return { destinations: this.destinations.size, heldLinks: this.heldLinks.size }
  }

  status(): PathStatus[] {
    return [...this.destinations.values()].map((destination) => destination.status())
  }

  /** Counts one sending, and gives the first hop of the path that it prefers, if one is known. */
  firstHop(
    peer: Guid,
    prefer: Preference | undefined,
    constraint: RouteConstraint | undefined,
  ): Guid | undefined {
    const { self, clock } = this.parts.context
    if (peer === self || (!prefer && this.settings.shortcuts === false)) return undefined
    const now = clock.now()
    const tally = this.count(peer, now)
    const destination = this.destinations.get(peer) ?? (tally && this.earn(peer, tally, prefer))
    return prefer && destination?.firstHop(prefer, constraint, now)
  }

  /** Throws for a name that this node does not know. */
  private check({ policy, prefer }: PathOptions): void {
    if (policy !== undefined) this.policies.check(policy)
    if (prefer !== undefined) this.metrics.costOf(prefer)
  }

  private refusal(destination: Guid, constraint: RouteConstraint): Error | undefined {
    const { context, links } = this.parts
    const ends = { origin: context.self, destination }
    const permits = ({ peer }: { peer: Guid }): boolean =>
      constraint.permits(context.self, peer, ends)
    if (destination === context.self || permits({ peer: destination })) return undefined
    const all = links.all()
    return all.length === 0 || all.some(permits) ? undefined : new PolicyError(destination)
  }

  private count(peer: Guid, now: number): Tally | undefined {
    let tally = this.tallies.get(peer)
    if (!tally || now - tally.lastAt > LONGEST_PAUSE_MS) {
      if (!tally && this.tallies.size >= MAX_COUNTED) return undefined
      tally = { since: now, lastAt: now, sendings: 0 }
      this.tallies.set(peer, tally)
      this.sweeper.within(LONGEST_PAUSE_MS)
    }
    tally.lastAt = now
    tally.sendings++
    return tally
  }

  private earn(peer: Guid, tally: Tally, prefer: Preference | undefined): Destination | undefined {
    const { sendings, ms } = prefer ? STEADY.preferring : STEADY.plain
    const isSteady = tally.sendings >= sendings && tally.lastAt - tally.since >= ms
    // Flows that ask for nothing must leave room for those that do.
    const room = prefer ? MAX_DESTINATIONS : MAX_DESTINATIONS / 2
    if (!isSteady || this.destinations.size >= room) return undefined
    const destination = new Destination(this.surveyParts, this.metrics, peer)
    this.destinations.set(peer, destination)
    return destination
  }

  private sweep(): void {
    const now = this.parts.context.clock.now()
    for (const [peer, { lastAt }] of this.tallies) {
      const destination = this.destinations.get(peer)
      if (now - lastAt <= (destination ? IDLE_MS : LONGEST_PAUSE_MS)) continue
      destination?.stop()
      this.destinations.delete(peer)
      this.tallies.delete(peer)
    }
    if (this.tallies.size > 0) this.sweeper.after(LONGEST_PAUSE_MS)
  }
}
