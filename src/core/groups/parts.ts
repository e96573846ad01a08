// Posts that are too large for a packet: cut up for an edge, and put together at its other end.

import type { Fragment } from '../transport/messaging/reassembly.js'
import { MalformedError, Reader, Writer } from '../wire/bytes.js'
import { MAX_EDGE_BODY_BYTES } from '../wire/edge-packet.js'
import { MAX_POST_BYTES, type Post } from '../wire/post.js'

/** The start of the post's signature, which is the same on every edge. */
const NAME_BYTES = 6
const PART_BYTES = MAX_EDGE_BODY_BYTES - NAME_BYTES - 4
const MAX_PARTS = Math.ceil(MAX_POST_BYTES / PART_BYTES)

export function partCount({ signed }: Post): number {
  return signed.length <= MAX_EDGE_BODY_BYTES ? 1 : Math.ceil(signed.length / PART_BYTES)
}

export function encodePart(post: Post, index: number): Uint8Array {
  const data = post.signed.subarray(index * PART_BYTES, (index + 1) * PART_BYTES)
  const writer = Writer.of(NAME_BYTES + 4 + data.length).bytes(post.signed.subarray(0, NAME_BYTES))
  return writer.u16(index).u16(partCount(post)).bytes(data).finish()
}

export function decodePart(body: Uint8Array): Fragment & { name: number } {
  const reader = new Reader(body)
  const [name, index, count] = [reader.u48(), reader.u16(), reader.u16()]
  if (count > MAX_PARTS) throw new MalformedError('a post has too many parts')
  return { name, index, count, data: reader.rest() }
}
