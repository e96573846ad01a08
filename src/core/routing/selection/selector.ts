// The choice of relay (RON §4.2): notices steady traffic, and keeps the best routes for it.

import type { Timer } from '../../base/clock.js'
import type { Context } from '../../base/context.js'
import type { Guid } from '../../base/guid.js'
import { Signal } from '../../base/signal.js'
import type { PathStatus, Preference } from '../../base/types.js'
import type { Links } from '../../link/links.js'
import type { Constraint } from '../../wire/constraint.js'
import { Destination, IDLE_MS } from './destination.js'
import type { Metrics } from './metrics.js'

/** A longer pause starts the count again. */
const LONGEST_PAUSE_MS = 5000
const STEADY = { plain: { sendings: 10, ms: 5000 }, preferring: { sendings: 3, ms: 0 } }
const MAX_COUNTED = 4096
const MAX_DESTINATIONS = 128

interface Tally {
  since: number
  lastAt: number
  sendings: number
}

export class RouteSelector {
  /** Whoever measures routes should now do so for that destination, until it is dropped. */
  readonly earned = new Signal<[Destination]>()
  private readonly tallies = new Map<Guid, Tally>()
  private readonly destinations = new Map<Guid, Destination>()
  private readonly sweeper: Timer

  constructor(
    private readonly context: Context,
    private readonly links: Links,
    private readonly metrics: Metrics,
    /** False keeps traffic without a preference on the table's routes, for experiments on those. */
    private readonly takesShortcuts = true,
  ) {
    this.sweeper = context.clock.timer(() => this.sweep())
  }

  get size(): number {
    return this.destinations.size
  }

  status(): PathStatus[] {
    return [...this.destinations.values()].map((destination) => destination.status())
  }

  /** Those that are measured to reach that node, the quickest first. */
  relaysTo(peer: Guid): readonly Guid[] {
    return this.destinations.get(peer)?.detours ?? []
  }

  /** Counts one sending, and gives the first hop of the route that it prefers, if one is known. */
  firstHop(peer: Guid, prefer?: Preference, constraint?: Constraint): Guid | undefined {
    const { self, clock } = this.context
    if (peer === self || (!prefer && !this.takesShortcuts)) return undefined
    const tally = this.count(peer, clock.now())
    const destination = this.destinations.get(peer) ?? (tally && this.earn(peer, tally, prefer))
    return prefer && destination?.firstHop(prefer, constraint)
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
    const destination = new Destination(this.context, this.links, this.metrics, peer)
    this.destinations.set(peer, destination)
    this.earned.emit(destination)
    return destination
  }

  private sweep(): void {
    const now = this.context.clock.now()
    for (const [peer, { lastAt }] of this.tallies) {
      const destination = this.destinations.get(peer)
      if (now - lastAt <= (destination ? IDLE_MS : LONGEST_PAUSE_MS)) continue
      destination?.dropped.emit()
      this.destinations.delete(peer)
      this.tallies.delete(peer)
    }
    if (this.tallies.size > 0) this.sweeper.after(LONGEST_PAUSE_MS)
  }
}
