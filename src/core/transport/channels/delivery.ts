// What a sender tells a channel about the records that it queues, and what it hears back.

import type { Guid } from '../../base/guid.js'
import type { Preference } from '../../base/types.js'
import type { RoutePlan } from '../../routing/egress.js'
import { FULL_PATIENCE } from '../../routing/hold-queue.js'
import { type Envelope, MAX_PAYLOAD_BYTES } from '../../wire/envelope.js'
import { FRAME_HEADER_BYTES } from '../../wire/packet.js'
import { SEAL_OVERHEAD } from '../../wire/sealed.js'
import type { SessionTerms } from './session.js'

export const MAX_SEALED_BYTES = MAX_PAYLOAD_BYTES - SEAL_OVERHEAD
export const MAX_RECORD_BYTES = MAX_SEALED_BYTES - FRAME_HEADER_BYTES

/** How records travel. Those with equal plans may share an envelope. */
export interface Plan extends RoutePlan {
  /** The overlay's own records, which pass the application's and ignore the window. */
  readonly urgent: boolean
}

/** How a record came: in which envelope, and `by` which neighbour. */
export interface Arrival {
  readonly envelope: Envelope
  readonly by: Guid | undefined
}

/** An answer obeys the same constraint, and retraces a route that was chosen. */
export function wayBack({ envelope, by }: Arrival): Pick<Plan, 'constraint' | 'firstHop'> {
  const { handling, transit } = envelope
  return { constraint: handling.constraint, firstHop: (transit.isChosen && by) || null }
}

export const CONTROL: Plan = { urgent: true, isData: false, patience: 0 }
/** For what its origin sends again. */
export const RETRIED: Plan = { urgent: false, isData: true, patience: 0 }
/** For what nobody will send again: relays keep it through an outage. */
export const PATIENT: Plan = { urgent: false, isData: true, patience: FULL_PATIENCE }

export function isSamePlan(a: Plan, b: Plan): boolean {
  return (
    a === b ||
    (a.urgent === b.urgent &&
      a.isData === b.isData &&
      a.patience === b.patience &&
      a.spread?.rule === b.spread?.rule &&
      a.spread?.count === b.spread?.count &&
      a.constraint?.name === b.constraint?.name &&
      a.viaAliases === b.viaAliases &&
      a.firstHop === b.firstHop &&
      a.skip === b.skip &&
      isSamePreference(a.prefer, b.prefer))
  )
}

function isSamePreference(a: Preference | undefined, b: Preference | undefined): boolean {
  return typeof a === 'object' && typeof b === 'object' ? a.metric === b.metric : a === b
}

export type Failure = 'no-such-node' | 'unreachable' | 'overloaded'

/** One or more records that stand or fall together. */
export interface Delivery {
  readonly plan: Plan
  /**
   * For a sender that paces itself, and so has its own line in each link's queue. Once there is a
   * session, such a record leaves at once and alone.
   */
  readonly queueKey?: string
  /** How many of them are still queued. The channel keeps the count. */
  queued?: number
  cancelled?: boolean
  /** The channel sets this once the rest must be sent, even if it is cancelled. */
  mustFinish?: boolean
  /** Asked just before each is sealed. False cancels the rest. */
  admit?(terms: SessionTerms): boolean
  /** The channel has given up on those that are still queued. */
  failed?(reason: Failure): void
}

/** Those of its records that are still queued will not be sent. */
export function cancel(delivery: Delivery): void {
  delivery.cancelled = true
}
