// The two records of a byte stream: a packet with an ack or a segment or both, and a reset.

import { decodeText, encodeText, MalformedError, Reader, Writer } from './bytes.js'
import { type Ack, MAX_ACK_BYTES, readAck, writeAck } from './packet.js'

const FROM_OPENER = 1
const NUMBERED = 2
const HAS_FEEDBACK = 4
const HAS_SEGMENT = 8
const LAST = 16

/** Of a packet with a segment and no feedback. */
export const STREAM_HEADER_BYTES = 17
export const MAX_FEEDBACK_BYTES = MAX_ACK_BYTES + 12

/** Segment 0 names the service, or from the other end accepts. One sent again is unchanged. */
export interface Segment {
  readonly index: number
  readonly isLast: boolean
  readonly data: Uint8Array
}

export interface Feedback {
  readonly ack: Ack
  /** The total cost of the segments that the receiver has room for, from the first on. */
  readonly credit: number
  /** How many packets have come with a congestion mark. It wraps round at 16 bits. */
  readonly marks: number
  /** Stands for the way that the newest packet came. */
  readonly route: number
}

/** Each end may open streams, so an id is known together with the end that chose it. */
export interface StreamName {
  readonly id: number
  readonly isFromOpener: boolean
}

export interface StreamPacket extends StreamName {
  /** Only one that wants an ack has one. */
  readonly number: number | undefined
  readonly feedback: Feedback | undefined
  readonly segment: Segment | undefined
}

export function encodeStreamPacket(packet: StreamPacket): Uint8Array {
  const { id, isFromOpener, number, feedback, segment } = packet
  const flags =
    (isFromOpener ? FROM_OPENER : 0) |
    (number === undefined ? 0 : NUMBERED) |
    (feedback ? HAS_FEEDBACK : 0) |
    (segment ? HAS_SEGMENT : 0) |
    (segment?.isLast ? LAST : 0)
  const size =
    STREAM_HEADER_BYTES + (feedback ? MAX_FEEDBACK_BYTES : 0) + (segment?.data.length ?? 0)
  const writer = Writer.of(size).u8(flags).u32(id)
  if (number !== undefined) writer.u48(number)
  if (feedback)
    writeAck(writer.u48(feedback.credit).u16(feedback.marks).u32(feedback.route), feedback.ack)
  if (segment) writer.u48(segment.index).bytes(segment.data)
  return writer.finish()
}

export function decodeStreamPacket(bytes: Uint8Array): StreamPacket {
  const reader = new Reader(bytes)
  const flags = reader.u8()
  const id = reader.u32()
  const number = flags & NUMBERED ? reader.u48() : undefined
  const feedback =
    flags & HAS_FEEDBACK
      ? { credit: reader.u48(), marks: reader.u16(), route: reader.u32(), ack: readAck(reader) }
      : undefined
  const segment =
    flags & HAS_SEGMENT
      ? { index: reader.u48(), isLast: (flags & LAST) !== 0, data: reader.rest() }
      : undefined
  return { id, isFromOpener: (flags & FROM_OPENER) !== 0, number, feedback, segment }
}

export const CAUSES = [
  /** The application has ended it. */
  'reset',
  /** Both directions are complete, and the last ack must have been lost. */
  'finished',
  'unknown',
  'no-service',
  'refused',
  'overloaded',
  'stopped',
] as const
const MAX_REASON_LENGTH = 300

export interface StreamEnd {
  readonly cause: (typeof CAUSES)[number]
  readonly reason: string
}

export function encodeReset({
  id,
  isFromOpener,
  cause,
  reason,
}: StreamName & StreamEnd): Uint8Array {
  const text = encodeText(reason.slice(0, MAX_REASON_LENGTH))
  const writer = Writer.of(6 + text.length).u8(isFromOpener ? FROM_OPENER : 0)
  return writer.u32(id).u8(CAUSES.indexOf(cause)).bytes(text).finish()
}

export function decodeReset(bytes: Uint8Array): StreamName & StreamEnd {
  const reader = new Reader(bytes)
  const [flags, id, cause] = [reader.u8(), reader.u32(), CAUSES[reader.u8()]]
  if (!cause) throw new MalformedError('unknown cause of a reset')
  const reason = decodeText(reader.rest()).slice(0, MAX_REASON_LENGTH)
  return { id, isFromOpener: (flags & FROM_OPENER) !== 0, cause, reason }
}
