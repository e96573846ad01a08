// Where envelopes wait while this node has no route for them.

import type { Clock, Timeout } from '../base/clock.js'
import type { Guid } from '../base/guid.js'
import { Shares } from '../base/shares.js'
import { type Envelope, withHandling, withTransit } from '../wire/envelope.js'

/** The waits that an envelope is allowed, last first. Together they outlast a short outage. */
const WAITS_MS = [6000, 3000, 1000, 250]
/** An envelope waits while its patience is above 1, and goes back to its origin at 1. */
export const FULL_PATIENCE = WAITS_MS.length + 1
/** It never waits, but its origin hears why it got no further. */
export const LEAST_PATIENCE = 1

const MAX_HELD = 8192
const MAX_HELD_PER_NEIGHBOUR = 4096

export class HoldQueue {
  /** Kept in the order that they came, so that they leave in that order too. */
  private readonly held = new Map<Envelope, { timeout: Timeout; from: Guid | undefined }>()
  private readonly perNeighbour = new Shares<Guid | undefined>()

  constructor(
    private readonly clock: Clock,
    private readonly retry: (envelope: Envelope, from: Guid | undefined) => void,
  ) {}

  get size(): number {
    return this.held.size
  }

  /** Says whether there was room, and patience left. This node's own come `from` nobody. */
  hold(envelope: Envelope, from: Guid | undefined): boolean {
    const { patience } = envelope.handling
    const waitMs = WAITS_MS[Math.min(patience, FULL_PATIENCE) - 2]
    const count = this.perNeighbour.of(from)
    if (!waitMs || this.held.size >= MAX_HELD || count >= MAX_HELD_PER_NEIGHBOUR) return false
    const waiting = withTransit(withHandling(envelope, { patience: patience - 1 }), { avoid: [] })
    const timeout = this.clock.timeout(() => this.release(waiting))
    timeout.after(waitMs)
    this.held.set(waiting, { timeout, from })
    this.perNeighbour.add(from, 1)
    return true
  }

  /** Ends the wait of those that have a route now. */
  wake(hasRoute: (envelope: Envelope) => boolean): void {
    for (const envelope of [...this.held.keys()]) if (hasRoute(envelope)) this.release(envelope)
  }

  private release(envelope: Envelope): void {
    const { timeout, from } = this.held.get(envelope) ?? {}
    if (!this.held.delete(envelope)) return
    timeout?.clear()
    this.perNeighbour.add(from, -1)
    this.retry(envelope, from)
  }
}
