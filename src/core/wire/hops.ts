// The record of a route, which each node extends at the end of a payload.

import { GUID_BYTES } from '../base/guid.js'
import type { Hop, Via } from '../base/types.js'
import { MalformedError, Reader, Writer } from './bytes.js'

const VIAS: readonly Via[] = ['primary', 'backup', 'detour', 'direct', 'chosen']
const HOP_BYTES = GUID_BYTES + 5

/** A payload that would grow past `mostBytes` goes on as it is. */
export function appendHop(payload: Uint8Array, hop: Hop, mostBytes: number): Uint8Array {
  if (payload.length + HOP_BYTES > mostBytes) return payload
  return Writer.of(payload.length + HOP_BYTES)
    .bytes(payload)
    .guid(hop.guid)
    .u32(Math.round(hop.rtt * 1000))
    .u8(VIAS.indexOf(hop.via))
    .finish()
}

export function decodeHops(bytes: Uint8Array): Hop[] {
  const hops: Hop[] = []
  for (const reader = new Reader(bytes); reader.left > 0; ) {
    const [guid, microseconds, via] = [reader.guid(), reader.u32(), VIAS[reader.u8()]]
    if (!via) throw new MalformedError('unknown kind of hop')
    hops.push({ guid, rtt: microseconds / 1000, via })
  }
  return hops
}
