// A search for an object. It is packed by hand so that hops can be added to its end.

import { GUID_BYTES, type Guid } from '../base/guid.js'
import { MalformedError, Reader, Writer } from './bytes.js'

/** So a search names at most this many holders. */
export const MAX_SKIPPED = 128
const TRACED = 0x80

export interface SearchRequest {
  readonly id: number
  readonly object: Guid
  readonly trail: number
  /** Tags of holders that the searcher knows of. */
  readonly skip: readonly number[]
  /** Undefined unless the route is wanted. */
  readonly hops: Uint8Array | undefined
}

export function encodeSearch({ id, object, trail, skip, hops }: SearchRequest): Uint8Array {
  const writer = Writer.of(6 + GUID_BYTES + 4 * skip.length + (hops?.length ?? 0))
  writer.u8(trail | (hops ? TRACED : 0))
  writer.u32(id).guid(object).u8(skip.length)
  for (const tag of skip) writer.u32(tag)
  return (hops ? writer.bytes(hops) : writer).finish()
}

export function decodeSearch(bytes: Uint8Array): SearchRequest {
  const reader = new Reader(bytes)
  const [flags, id, object, count] = [reader.u8(), reader.u32(), reader.guid(), reader.u8()]
  if (count > MAX_SKIPPED) throw new MalformedError('a search skips too many holders')
  const skip = Array.from({ length: count }, () => reader.u32())
  const hops = isTraced(bytes) ? reader.rest() : undefined
  return { id, object, trail: flags & ~TRACED, skip, hops }
}

export function isTraced(search: Uint8Array): boolean {
  return ((search[0] ?? 0) & TRACED) !== 0
}

/** What a `SearchReply` says. */
export const SearchReplyKind = { none: 0, referral: 1, held: 2, gone: 3 } as const
