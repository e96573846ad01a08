// The inside of a link packet: a beacon, an ack, and then frames.

import { MalformedError, Reader, type Writer } from './bytes.js'
import { SEAL_OVERHEAD } from './sealed.js'

/** IPv6's smallest MTU less the IPv6 and UDP headers. */
export const MAX_PACKET_BYTES = 1232
/** Where the path has been proved to take more. Beyond this a packet saves little. */
export const MAX_PROVED_BYTES = 16_384
export const MAX_PLAIN_BYTES = MAX_PACKET_BYTES - SEAL_OVERHEAD

export const ACK_BITMAP_BITS = 32
export const MAX_ACK_RANGES = 4
const ACK_DELAY_UNIT_MS = 0.1
export const MAX_ACK_BYTES = 13 + MAX_ACK_RANGES * 4
const MAX_INNER_HEADER_BYTES = 1 + MAX_ACK_BYTES

export const FRAME_HEADER_BYTES = 3
export const MAX_FRAME_BYTES = MAX_PLAIN_BYTES - MAX_INNER_HEADER_BYTES - FRAME_HEADER_BYTES

/** What a node wants a link for: its peer's place in the node's table. */
export const ROLES = ['none', 'backup', 'primary'] as const
export type Role = (typeof ROLES)[number]

const WANTS_ACK = 1
const HAS_ACK = 2
const MEMBER = 4
const ROLE_SHIFT = 3
const EXPOSED = 32

export interface Ack {
  largest: number
  /** How long `largest` waited at the receiver before this ack left. */
  delayMs: number
  /** Bit i stands for packet `largest - 1 - i`. */
  bitmap: number
  /** Runs of received packets below the bitmap, highest first, both ends included. */
  ranges: Array<{ low: number; high: number }>
}

export interface InnerHeader {
  wantsAck: boolean
  /** Whether the sender routes for others. One that is joining or leaving does not. */
  member: boolean
  /** Whether the sender's overlay is known to reach beyond its host. */
  exposed: boolean
  role: Role
  ack: Ack | undefined
}

export interface Frame {
  readonly type: number
  readonly body: Uint8Array
}

/** The rest of its body may lie elsewhere, which saves copying a payload behind its header. */
export interface SplitFrame extends Frame {
  readonly tail?: Uint8Array
}

export interface Packet extends InnerHeader {
  frames: Frame[]
}

export function acknowledges(ack: Ack, sequence: number): boolean {
  const below = ack.largest - sequence
  if (below <= 0) return below === 0
  if (below <= ACK_BITMAP_BITS) return ((ack.bitmap >>> (below - 1)) & 1) === 1
  return ack.ranges.some(({ low, high }) => low <= sequence && sequence <= high)
}

export function writeInnerHeader(writer: Writer, header: InnerHeader): void {
  const { wantsAck, member, exposed, role, ack } = header
  const flags = (wantsAck ? WANTS_ACK : 0) | (ack ? HAS_ACK : 0) | (member ? MEMBER : 0)
  writer.u8(flags | (exposed ? EXPOSED : 0) | (ROLES.indexOf(role) << ROLE_SHIFT))
  if (ack) writeAck(writer, ack)
}

export function writeAck(writer: Writer, ack: Ack): void {
  const delay = Math.min(Math.floor(ack.delayMs / ACK_DELAY_UNIT_MS), 0xffff)
  writer.u48(ack.largest).u16(delay).u32(ack.bitmap).u8(ack.ranges.length)
  for (const { low, high } of ack.ranges) writer.u16(ack.largest - high).u16(ack.largest - low)
}

export function writeFrame(writer: Writer, frame: SplitFrame): void {
  writer.u8(frame.type).u16(bodyBytesOf(frame)).bytes(frame.body)
  if (frame.tail) writer.bytes(frame.tail)
}

export function bodyBytesOf({ body, tail }: SplitFrame): number {
  return body.length + (tail?.length ?? 0)
}

export function readFrames(reader: Reader): Frame[] {
  const frames: Frame[] = []
  while (reader.left > 0) frames.push({ type: reader.u8(), body: reader.bytes(reader.u16()) })
  return frames
}

export function readPacket(plain: Uint8Array): Packet {
  const reader = new Reader(plain)
  const flags = reader.u8()
  const ack = flags & HAS_ACK ? readAck(reader) : undefined
  const frames = readFrames(reader)
  return {
    wantsAck: (flags & WANTS_ACK) !== 0,
    member: (flags & MEMBER) !== 0,
    exposed: (flags & EXPOSED) !== 0,
    role: ROLES[(flags >> ROLE_SHIFT) & 3] ?? 'backup',
    ack,
    frames,
  }
}

export function readAck(reader: Reader): Ack {
  const largest = reader.u48()
  const delayMs = reader.u16() * ACK_DELAY_UNIT_MS
  const bitmap = reader.u32()
  const count = reader.u8()
  if (count > MAX_ACK_RANGES) throw new MalformedError('too many ack ranges')
  const ranges: Ack['ranges'] = []
  while (ranges.length < count) {
    ranges.push({ high: largest - reader.u16(), low: largest - reader.u16() })
  }
  return { largest, delayMs, bitmap, ranges }
}
