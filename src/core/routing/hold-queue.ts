// Where envelopes wait while this node has no route for them.

import type { Clock } from '../base/clock.js'
import type { Guid } from '../base/guid.js'
import { HoldBuffer } from '../base/hold-buffer.js'
import { type Envelope, withHandling, withTransit } from '../wire/envelope.js'

/** The waits that an envelope is allowed, last first. Together they outlast a short outage. */
const WAITS_MS = [6000, 3000, 1000, 250]
/** An envelope waits while its patience is above 1, and goes back to its origin at 1. */
export const FULL_PATIENCE = WAITS_MS.length + 1
/** It never waits, but its origin hears why it got no further. */
export const LEAST_PATIENCE = 1

/** In envelopes. */
const BUDGET = { total: 8192, perPeer: 4096 }

/** This node's own come `from` nobody. */
export interface Held {
  readonly envelope: Envelope
  readonly from: Guid | undefined
}

export class HoldQueue extends HoldBuffer<Guid | undefined, Held> {
  constructor(clock: Clock, retry: (held: Held) => void) {
    super(clock, BUDGET, retry)
  }

  /** Says whether there was room, and patience left. */
  add(envelope: Envelope, from: Guid | undefined): boolean {
    const { patience } = envelope.handling
    const waitMs = WAITS_MS[Math.min(patience, FULL_PATIENCE) - 2]
    if (!waitMs) return false
    const waiting = withTransit(withHandling(envelope, { patience: patience - 1 }), { avoid: [] })
    return this.hold(from, { envelope: waiting, from }, waitMs)
  }
}
