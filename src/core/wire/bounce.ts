// A bounce: a payload on its way back to its origin, with the reason. Any relay can forge one.

import type { Guid } from '../base/guid.js'
import { MalformedError, Reader, Writer } from './bytes.js'
import type { Constraint } from './constraint.js'
import { BOUNCE_BYTES } from './envelope.js'

const REASONS = ['no-such-node', 'unreachable', 'overloaded', 'no-session', 'denied'] as const
export type BounceReason = (typeof REASONS)[number]
const COPIED = 0x80

export interface Bounce {
  readonly reason: BounceReason
  /** If so, another copy may have arrived. */
  readonly copied: boolean
  readonly kind: number
  readonly destination: Guid
  readonly payload: Uint8Array
  /** It is on the bounce's own envelope. */
  readonly constraint?: Constraint
}

export function encodeBounce({ reason, copied, kind, destination, payload }: Bounce): Uint8Array {
  return Writer.of(BOUNCE_BYTES + payload.length)
    .u8(REASONS.indexOf(reason) | (copied ? COPIED : 0))
    .u8(kind)
    .guid(destination)
    .bytes(payload)
    .finish()
}

export function decodeBounce(bytes: Uint8Array): Bounce {
  const reader = new Reader(bytes)
  const first = reader.u8()
  const reason = REASONS[first & ~COPIED]
  if (!reason) throw new MalformedError('unknown reason for a bounce')
  const copied = (first & COPIED) !== 0
  return { reason, copied, kind: reader.u8(), destination: reader.guid(), payload: reader.rest() }
}
