// Where envelopes wait while this node has no route for them.

import { Budget } from '../base/budget.js'
import type { Clock, Timeout } from '../base/clock.js'
import type { Guid } from '../base/guid.js'
import { type Envelope, withHandling, withTransit } from '../wire/envelope.js'

/** The waits that an envelope is allowed, last first. Together they outlast a short outage. */
const WAITS_MS = [6000, 3000, 1000, 250]
/** An envelope waits while its patience is above 1, and goes back to its origin at 1. */
export const FULL_PATIENCE = WAITS_MS.length + 1
/** It never waits, but its origin hears why it got no further. */
export const LEAST_PATIENCE = 1

/** In envelopes. */
const BUDGET = { total: 8192, perPeer: 4096 }

export class HoldQueue {
  /** Kept in the order that they came, so that they leave in that order too. */
  private readonly held = new Map<Envelope, { timeout: Timeout; from: Guid | undefined }>()
  private readonly budget = new Budget<Guid | undefined>(BUDGET)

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
    if (!waitMs || !this.budget.take(from, 1)) return false
    const waiting = withTransit(withHandling(envelope, { patience: patience - 1 }), { avoid: [] })
    const timeout = this.clock.timeout(() => this.release(waiting))
    timeout.after(waitMs)
    this.held.set(waiting, { timeout, from })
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
    this.budget.release(from, 1)
    this.retry(envelope, from)
  }
}
