// Where envelopes wait while this node has no route for them.

import type { Clock, Timeout } from '../clock.js'
import type { Guid } from '../guid.js'
import type { Envelope } from '../wire/envelope.js'

/** The waits that an envelope is allowed, last first. Together they outlast a short outage. */
const WAITS_MS = [6000, 3000, 1000, 250]
/** An envelope waits while its patience is above 1, and goes back to its origin at 1. */
export const FULL_PATIENCE = WAITS_MS.length + 1

const MAX_PARKED = 8192
const MAX_PARKED_PER_ORIGIN = 4096

export class Parking {
  /** Kept in the order that they came, so that they leave in that order too. */
  private readonly parked = new Map<Envelope, Timeout>()
  private readonly perOrigin = new Map<Guid, number>()

  constructor(
    private readonly clock: Clock,
    private readonly retry: (envelope: Envelope) => void,
  ) {}

  get size(): number {
    return this.parked.size
  }

  /** Says whether there was room, and patience left. */
  park(envelope: Envelope): boolean {
    const waitMs = WAITS_MS[Math.min(envelope.patience, FULL_PATIENCE) - 2]
    const count = this.perOrigin.get(envelope.origin) ?? 0
    if (!waitMs || this.parked.size >= MAX_PARKED || count >= MAX_PARKED_PER_ORIGIN) return false
    const waiting = { ...envelope, avoid: [], patience: envelope.patience - 1 }
    const timeout = this.clock.timeout(() => this.release(waiting))
    timeout.after(waitMs)
    this.parked.set(waiting, timeout)
    this.perOrigin.set(envelope.origin, count + 1)
    return true
  }

  /** Ends the wait of those that have a route now. */
  wake(hasRoute: (envelope: Envelope) => boolean): void {
    for (const envelope of [...this.parked.keys()]) if (hasRoute(envelope)) this.release(envelope)
  }

  private release(envelope: Envelope): void {
    this.parked.get(envelope)?.clear()
    if (!this.parked.delete(envelope)) return
    const count = (this.perOrigin.get(envelope.origin) as number) - 1
    if (count === 0) this.perOrigin.delete(envelope.origin)
    else this.perOrigin.set(envelope.origin, count)
    this.retry(envelope)
  }
}
