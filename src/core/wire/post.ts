// A post: one message to a group, signed by its sender so that any member can pass it on.

import { GUID_BYTES, GUID_DIGITS, type Guid } from '../base/guid.js'
import { type Crypto, KEY_BYTES, SIGNATURE_BYTES } from '../base/host.js'
import { MAX_MESSAGE_BYTES, MAX_PRIORITY } from '../base/limits.js'
import { MalformedError, Reader, Writer } from './bytes.js'
import { recordOf, sign } from './records.js'

/** One membership of a group: the member's GUID, and eight more hex digits drawn at random. */
export type Colour = string

export const COLOUR_BYTES = GUID_BYTES + 4
const HEAD_BYTES = GUID_BYTES + COLOUR_BYTES + KEY_BYTES + 7
export const MAX_POST_BYTES = SIGNATURE_BYTES + HEAD_BYTES + MAX_MESSAGE_BYTES
const RELIABLE = 0x80

export function colourOf(node: Guid, membership: number): Colour {
  return node + membership.toString(16).padStart(8, '0')
}

export function nodeOf(colour: Colour): Guid {
  return colour.slice(0, GUID_DIGITS)
}

export function writeColour(writer: Writer, colour: Colour): Writer {
  return writer.guid(colour).u32(Number.parseInt(colour.slice(GUID_DIGITS), 16))
}

export function readColour(reader: Reader): Colour {
  return colourOf(reader.guid(), reader.u32())
}

export function colourToBytes(colour: Colour): Uint8Array {
  return writeColour(Writer.of(COLOUR_BYTES), colour).finish()
}

export function colourFromBytes(bytes: Uint8Array): Colour {
  if (bytes.length !== COLOUR_BYTES) throw new MalformedError('a colour has 24 bytes')
  return readColour(new Reader(bytes))
}

interface Draft {
  readonly group: Guid
  readonly sender: Colour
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
  const writer = writeColour(Writer.of(HEAD_BYTES + data.length).guid(group), sender)
  writer.bytes(crypto.publicKey).u48(sequence)
  writer.u8(priority | (isReliable ? RELIABLE : 0)).bytes(data)
  return readPost(sign(crypto, 'post', writer.finish()))
}

/** The signature is the caller's to check, which it need not do for a post that it has had. */
export function readPost(signed: Uint8Array): Post {
  if (signed.length > MAX_POST_BYTES) throw new MalformedError('a post is too large')
  const reader = new Reader(recordOf(signed))
  const [group, sender, publicKey] = [reader.guid(), readColour(reader), reader.bytes(KEY_BYTES)]
  const [sequence, flags] = [reader.u48(), reader.u8()]
  const [isReliable, priority] = [(flags & RELIABLE) !== 0, flags & MAX_PRIORITY]
  return { group, sender, publicKey, sequence, isReliable, priority, data: reader.rest(), signed }
}
