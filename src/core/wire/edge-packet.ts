// What travels along an edge of a group's tree. It is not sealed, so that a router can copy it.

import { MalformedError, Reader, Writer } from './bytes.js'
import { MAX_PAYLOAD_BYTES } from './envelope.js'

export const EdgePacketType = {
  post: 1,
  fragment: 2,
  checkpoint: 3,
  checkpointEcho: 4,
  resend: 5,
  leaving: 6,
  close: 7,
} as const

const HEADER_BYTES = 8
export const MAX_EDGE_BODY_BYTES = MAX_PAYLOAD_BYTES - HEADER_BYTES

export interface EdgePacket {
  readonly type: number
  /** Drawn by the receiver and told to the sender alone, so it also shows who the sender is. */
  readonly port: number
  /** Which reflection has been carried out for it, or 0. */
  readonly tag: number
  readonly body: Uint8Array
}

export function encodeEdgePacket({ type, port, tag, body }: EdgePacket): Uint8Array {
  const writer = Writer.of(HEADER_BYTES + body.length)
  return writer.u8(type).u48(port).u8(tag).bytes(body).finish()
}

export function decodeEdgePacket(bytes: Uint8Array): EdgePacket {
  if (bytes.length > MAX_PAYLOAD_BYTES) throw new MalformedError("an edge's packet is too large")
  const reader = new Reader(bytes)
  return { type: reader.u8(), port: reader.u48(), tag: reader.u8(), body: reader.rest() }
}

export function isReflectable({ type }: EdgePacket): boolean {
  return type === EdgePacketType.post || type === EdgePacketType.fragment
}

export function checkPort(port: number): number {
  if (Number.isInteger(port) && port >= 0 && port < 2 ** 48) return port
  throw new MalformedError('a port has 48 bits')
}
