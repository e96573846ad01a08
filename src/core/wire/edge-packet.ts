// What travels along an edge of a group's tree. It is not sealed, so that a router can copy it.

import { MalformedError, Reader, Writer } from './bytes.js'
import { MAX_PAYLOAD_BYTES } from './envelope.js'
import { type Fragment, Fragmenter } from './fragments.js'
import { MAX_POST_BYTES, type Post } from './post.js'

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
const MAX_EDGE_BODY_BYTES = MAX_PAYLOAD_BYTES - HEADER_BYTES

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

/** The start of a post's signature, which is the same on every edge, names its fragments. */
const POST_NAME_BYTES = 6
const postFragments = new Fragmenter({
  nameBytes: POST_NAME_BYTES,
  fragmentBytes: MAX_EDGE_BODY_BYTES,
  maxWholeBytes: MAX_POST_BYTES,
})

/** 1 for a post that goes whole. */
export function packetCount({ signed }: Post): number {
  return signed.length <= MAX_EDGE_BODY_BYTES ? 1 : postFragments.count(signed.length)
}

export function encodePostFragment({ signed }: Post, index: number): Uint8Array {
  return postFragments.encode(signed.subarray(0, POST_NAME_BYTES), signed, index)
}

export function decodePostFragment(body: Uint8Array): Fragment & { name: number } {
  const reader = new Reader(body)
  return { name: reader.u48(), ...postFragments.read(reader) }
}

export function checkPort(port: number): number {
  if (Number.isInteger(port) && port >= 0 && port < 2 ** 48) return port
  throw new MalformedError('a port has 48 bits')
}
