// A post: one message to a group, signed by its sender so that any member can pass it on.

import { GUID_BYTES, GUID_DIGITS, type Guid } from '../base/guid.js'
import { type Crypto, KEY_BYTES, SIGNATURE_BYTES } from '../base/host.js'
import { MAX_MESSAGE_BYTES, MAX_PRIORITY } from '../base/limits.js'
import { MalformedError, Reader, Writer } from './bytes.js'
import { recordOf, sign } from './records.js'

/** One membership of a group: the member's GUID, and eight more hex digits drawn at random. */
export type PaintId = string

export const PAINT_ID_BYTES = GUID_BYTES + 4
const HEAD_BYTES = GUID_BYTES + PAINT_ID_BYTES + KEY_BYTES + 7
export const MAX_POST_BYTES = SIGNATURE_BYTES + HEAD_BYTES + MAX_MESSAGE_BYTES
const RELIABLE = 0x80

export function paintIdOf(node: Guid, membership: number): PaintId {
  return node + membership.toString(16).padStart(8, '0')
}

export function nodeOf(paintId: PaintId): Guid {
  return paintId.slice(0, GUID_DIGITS)
}

export function writePaintId(writer: Writer, paintId: PaintId): Writer {
  return writer.guid(paintId).u32(Number.parseInt(paintId.slice(GUID_DIGITS), 16))
}

export function readPaintId(reader: Reader): PaintId {
  return paintIdOf(reader.guid(), reader.u32())
}

export function paintIdToBytes(paintId: PaintId): Uint8Array {
  return writePaintId(Writer.of(PAINT_ID_BYTES), paintId).finish()
}

export function paintIdFromBytes(bytes: Uint8Array): PaintId {
  if (bytes.length !== PAINT_ID_BYTES) throw new MalformedError('a paint id has 24 bytes')
  return readPaintId(new Reader(bytes))
}

interface Draft {
  readonly group: Guid
  readonly sender: PaintId
  /** From 0, for each membership. */
  readonly sequence: number
  readonly isReliable: boolean
  readonly priority: number
  readonly data: Uint8Array
}

export interface Post extends Draft {
  readonly publicKey: Uint8Array
  /** As it travels. */
  readonly signed: Uint8Array
}

export function signPost(crypto: Crypto, draft: Draft): Post {
  const { group, sender, sequence, isReliable, priority, data } = draft
  const writer = writePaintId(Writer.of(HEAD_BYTES + data.length).guid(group), sender)
  writer.bytes(crypto.publicKey).u48(sequence)
  writer.u8(priority | (isReliable ? RELIABLE : 0)).bytes(data)
  return readPost(sign(crypto, 'post', writer.finish()))
}

/** The signature is the caller's to check, which it need not do for a post that it has had. */
export function readPost(signed: Uint8Array): Post {
  if (signed.length > MAX_POST_BYTES) throw new MalformedError('a post is too large')
  const reader = new Reader(recordOf(signed))
  const [group, sender, publicKey] = [reader.guid(), readPaintId(reader), reader.bytes(KEY_BYTES)]
  const [sequence, flags] = [reader.u48(), reader.u8()]
  const [isReliable, priority] = [(flags & RELIABLE) !== 0, flags & MAX_PRIORITY]
  return { group, sender, publicKey, sequence, isReliable, priority, data: reader.rest(), signed }
}
