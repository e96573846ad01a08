// The sealed layout that link packets and channel messages share: a clear header that names the
// key and the nonce, then the ciphertext, whose tag covers the header too.

import { type Crypto, TAG_BYTES } from '../base/host.js'
import { allocate, MalformedError, Reader, Writer } from './bytes.js'

const HEADER_BYTES = 11
export const SEAL_OVERHEAD = HEADER_BYTES + TAG_BYTES

export interface SealedHeader {
  type: number
  /** Chosen by the receiver, which finds its key by it. */
  id: number
  sequence: number
}

export function seal(
  crypto: Crypto,
  key: Uint8Array,
  { type, id, sequence }: SealedHeader,
  plain: Uint8Array,
): Uint8Array {
  const sealed = allocate(plain.length + SEAL_OVERHEAD)
  const header = new Writer(sealed).u8(type).u32(id).u48(sequence).finish()
  crypto.seal(key, sequence, header, plain, sealed.subarray(HEADER_BYTES))
  return sealed
}

export function readSealedHeader(sealed: Uint8Array): SealedHeader {
  if (sealed.length <= SEAL_OVERHEAD) throw new MalformedError('too short to be sealed')
  const reader = new Reader(sealed)
  return { type: reader.u8(), id: reader.u32(), sequence: reader.u48() }
}

export function unseal(
  crypto: Crypto,
  key: Uint8Array,
  { sequence }: SealedHeader,
  sealed: Uint8Array,
): Uint8Array | undefined {
  const plain = allocate(sealed.length - SEAL_OVERHEAD)
  const header = sealed.subarray(0, HEADER_BYTES)
  return crypto.open(key, sequence, header, sealed.subarray(HEADER_BYTES), plain)
    ? plain
    : undefined
}

/** What the ack of a protected flow calls a sealed message. */
export function sealedName({ id, sequence }: Pick<SealedHeader, 'id' | 'sequence'>): string {
  return `${id}/${sequence}`
}
