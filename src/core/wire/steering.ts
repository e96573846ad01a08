// What stands in front of an envelope that has a ban to obey, or belongs to a protected flow.

import { GUID_BYTES, type Guid } from '../guid.js'
import { Reader, Writer } from './bytes.js'

/** How a message of a protected flow travels. */
export interface Course {
  /** It keeps to the path that it is on, red or blue. Otherwise it is routed as usual. */
  readonly isColoured: boolean
  /** The first hop of the other colour, until it has changed to that. */
  readonly other?: Guid
  /** When it first left, in milliseconds on its origin's clock. With it, it wants a receipt. */
  readonly sentAt?: number
}

export interface Steering {
  /** The number that the sender has given its ban on this link. */
  readonly tag: number | undefined
  readonly course: Course | undefined
  readonly envelope: Uint8Array
}

const TAGGED = 1
const ON_COURSE = 2
const COLOURED = 4
const HAS_OTHER = 8
const TIMED = 16

export function encodeSteering({ tag, course, envelope }: Steering): Uint8Array {
  const flags =
    (tag === undefined ? 0 : TAGGED) |
    (course ? ON_COURSE : 0) |
    (course?.isColoured ? COLOURED : 0) |
    (course?.other ? HAS_OTHER : 0) |
    (course?.sentAt === undefined ? 0 : TIMED)
  const writer = Writer.of(9 + GUID_BYTES + envelope.length).u8(flags)
  if (tag !== undefined) writer.u32(tag)
  if (course?.other) writer.guid(course.other)
  if (course?.sentAt !== undefined) writer.u32(course.sentAt >>> 0)
  return writer.bytes(envelope).finish()
}

export function decodeSteering(bytes: Uint8Array): Steering {
  const reader = new Reader(bytes)
  const flags = reader.u8()
  const tag = flags & TAGGED ? reader.u32() : undefined
  const other = flags & HAS_OTHER ? reader.guid() : undefined
  const sentAt = flags & TIMED ? reader.u32() : undefined
  const isColoured = (flags & COLOURED) !== 0
  const course = flags & ON_COURSE ? { isColoured, other, sentAt } : undefined
  return { tag, course, envelope: reader.rest() }
}
