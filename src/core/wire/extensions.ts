// What stands in front of an envelope that has a constraint to obey, or belongs to a protected flow.

import { GUID_BYTES, type Guid } from '../base/guid.js'
import { Reader, Writer } from './bytes.js'

/** How a message of a protected flow travels. */
export interface ProtectionHeader {
  /** It keeps to the route that it is on, red or blue. Otherwise it is routed as usual. */
  readonly isColoured: boolean
  /** The first hop of the other colour, until it has changed to that. */
  readonly other?: Guid
  /** When it first left, in milliseconds on its origin's clock. With it, it wants a flow ack. */
  readonly sentAt?: number
}

export interface Extended {
  /** The number that the sender has given its constraint on this link. */
  readonly tag: number | undefined
  readonly protection: ProtectionHeader | undefined
  readonly envelope: Uint8Array
}

const TAGGED = 1
const PROTECTED = 2
const COLOURED = 4
const HAS_OTHER = 8
const TIMED = 16

export function encodeExtended({ tag, protection, envelope }: Extended): Uint8Array {
  const flags =
    (tag === undefined ? 0 : TAGGED) |
    (protection ? PROTECTED : 0) |
    (protection?.isColoured ? COLOURED : 0) |
    (protection?.other ? HAS_OTHER : 0) |
    (protection?.sentAt === undefined ? 0 : TIMED)
  const writer = Writer.of(9 + GUID_BYTES + envelope.length).u8(flags)
  if (tag !== undefined) writer.u32(tag)
  if (protection?.other) writer.guid(protection.other)
  if (protection?.sentAt !== undefined) writer.u32(protection.sentAt >>> 0)
  return writer.bytes(envelope).finish()
}

export function decodeExtended(bytes: Uint8Array): Extended {
  const reader = new Reader(bytes)
  const flags = reader.u8()
  const tag = flags & TAGGED ? reader.u32() : undefined
  const other = flags & HAS_OTHER ? reader.guid() : undefined
  const sentAt = flags & TIMED ? reader.u32() : undefined
  const isColoured = (flags & COLOURED) !== 0
  const protection = flags & PROTECTED ? { isColoured, other, sentAt } : undefined
  return { tag, protection, envelope: reader.rest() }
}
