// What a sender tells a channel about the records that it queues, and what it hears back.

import type { Guid } from '../guid.js'
import { FULL_PATIENCE } from '../routing/parking.js'
import { MAX_PAYLOAD_BYTES, type Spread } from '../wire/envelope.js'
import { FRAME_HEADER_BYTES } from '../wire/packet.js'
import { SEAL_OVERHEAD } from '../wire/sealed.js'
import type { SessionTerms } from './session.js'

export const MAX_SEALED_BYTES = MAX_PAYLOAD_BYTES - SEAL_OVERHEAD
export const MAX_RECORD_BYTES = MAX_SEALED_BYTES - FRAME_HEADER_BYTES

/** How records travel. Those with equal plans may share an envelope. */
export interface Plan {
  /** The overlay's own records, which pass the application's and ignore the window. */
  readonly urgent: boolean
  readonly patience: number
  readonly spread?: Spread
  readonly viaAliases?: number
  /** First hops that earlier attempts took. */
  readonly skip?: Set<Guid>
}

export const CONTROL: Plan = { urgent: true, patience: 0 }
/** For what nobody will send again: relays keep it through an outage. */
export const PATIENT: Plan = { urgent: false, patience: FULL_PATIENCE }

export function isSamePlan(a: Plan, b: Plan): boolean {
  return (
    a === b ||
    (a.urgent === b.urgent &&
      a.patience === b.patience &&
      a.spread?.rule === b.spread?.rule &&
      a.spread?.count === b.spread?.count &&
      a.viaAliases === b.viaAliases &&
      a.skip === b.skip)
  )
}

export type Failure = 'no-such-node' | 'unreachable' | 'overloaded'

/** One or more records that stand or fall together. */
export interface Delivery {
  readonly plan: Plan
  /** How many of them are still queued. The channel keeps the count. */
  queued?: number
  cancelled?: boolean
  /** Asked just before each is sealed. False cancels the rest. */
  admit?(terms: SessionTerms): boolean
  /** The channel has given up on those that are still queued. */
  failed?(reason: Failure): void
}
