// The request for a range of a published file, and its reply. docs/reference/commands.md gives the bytes.

import { GUID_BYTES, type Guid } from '../../core/base/guid.js'

/** The name of the stream service too. */
export const FILE_TOPIC = 'tapestry/file/1'
export const MAX_RANGE_BYTES = 64 * 1024
/** In place of the range, in the reply to a length of 0: this holder serves streams. */
export const SERVES_STREAMS = 1

export const REQUEST_BYTES = GUID_BYTES + 8 + 4
const REPLY_HEAD_BYTES = 1 + 8
/** A reply's first byte is 0, or 1 more than the place of its refusal here. */
const REFUSALS = ['unpublished', 'missing', 'changed', 'unreadable'] as const

export interface RangeRequest {
  guid: Guid
  offset: number
  length: number
}

export type Refusal = (typeof REFUSALS)[number]

/** `size` is that of the whole file. */
export type RangeReply = { size: number; data: Uint8Array } | { refusal: Refusal }

export function encodeRequest({ guid, offset, length }: RangeRequest): Uint8Array {
  const bytes = Buffer.alloc(REQUEST_BYTES)
  bytes.write(guid, 'hex')
  bytes.writeBigUInt64BE(BigInt(offset), GUID_BYTES)
  bytes.writeUInt32BE(length, GUID_BYTES + 8)
  return bytes
}

export function decodeRequest(data: Uint8Array): RangeRequest {
  if (data.length !== REQUEST_BYTES) {
    throw new Error(`a request for a range has ${REQUEST_BYTES} bytes, not ${data.length}`)
  }
  const bytes = Buffer.from(data)
  const length = bytes.readUInt32BE(GUID_BYTES + 8)
  if (length > MAX_RANGE_BYTES) throw new Error(`a range has at most ${MAX_RANGE_BYTES} bytes`)
  const offset = Number(bytes.readBigUInt64BE(GUID_BYTES))
  return { guid: bytes.toString('hex', 0, GUID_BYTES), offset, length }
}

export function encodeReply(reply: RangeReply): Uint8Array {
  if ('refusal' in reply) return Uint8Array.of(REFUSALS.indexOf(reply.refusal) + 1)
  const head = Buffer.alloc(REPLY_HEAD_BYTES)
  head.writeBigUInt64BE(BigInt(reply.size), 1)
  return Buffer.concat([head, reply.data])
}

export function decodeReply(data: Uint8Array): RangeReply {
  const bytes = Buffer.from(data.buffer, data.byteOffset, data.length)
  const refusal = REFUSALS[(bytes[0] ?? 0) - 1]
  if (refusal) return { refusal }
  if (bytes[0] !== 0 || bytes.length < REPLY_HEAD_BYTES) throw new Error('its reply is malformed')
  return { size: Number(bytes.readBigUInt64BE(1)), data: bytes.subarray(REPLY_HEAD_BYTES) }
}
