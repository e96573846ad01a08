// Reading control messages that come from peers, and signing those that pass through other hands.

import { concat } from 'uint8arrays'
import { GUID_BYTES, type Guid } from '../base/guid.js'
import { type Crypto, SIGNATURE_BYTES } from '../base/host.js'
import { encodeText, MalformedError, Reader, Writer } from './bytes.js'

/** The generated types insist on one kind of backing buffer, which the encoder does not need. */
type Fields<T> = {
  [K in keyof T]?: T[K] extends Uint8Array
    ? Uint8Array
    : T[K] extends Uint8Array[]
      ? Uint8Array[]
      : T[K]
}

export function encode<T>(
  codec: { encode(value: Partial<T>): Uint8Array; decode(bytes: Uint8Array): T },
  fields: NoInfer<Fields<T>>,
): Uint8Array {
  return codec.encode(fields as Partial<T>)
}

export function decode<T>(codec: { decode(bytes: Uint8Array): T }, bytes: Uint8Array): T {
  try {
    return codec.decode(bytes)
  } catch (cause) {
    throw new MalformedError('a control message cannot be decoded', { cause })
  }
}

export function guidToBytes(guid: Guid): Uint8Array {
  return Writer.of(GUID_BYTES).guid(guid).finish()
}

export function guidFromBytes(bytes: Uint8Array): Guid {
  if (bytes.length !== GUID_BYTES) throw new MalformedError('a GUID has 20 bytes')
  return new Reader(bytes).guid()
}

/** A signature made for one purpose is worthless for another. */
export type Purpose = 'contact' | 'lease' | 'pointers' | 'holding' | 'post' | 'claim'

function signedText(purpose: Purpose, record: Uint8Array): Uint8Array {
  return concat([encodeText(`tapestry/${purpose}\0`), record])
}

/** The signature, then the record. */
export function sign(crypto: Crypto, purpose: Purpose, record: Uint8Array): Uint8Array {
  return concat([crypto.sign(signedText(purpose, record)), record])
}

export function recordOf(signed: Uint8Array): Uint8Array {
  if (signed.length <= SIGNATURE_BYTES) throw new MalformedError('too short to be signed')
  return signed.subarray(SIGNATURE_BYTES)
}

export function isSignedBy(
  crypto: Crypto,
  purpose: Purpose,
  publicKey: Uint8Array,
  signed: Uint8Array,
): boolean {
  const signature = signed.subarray(0, SIGNATURE_BYTES)
  return crypto.verify(publicKey, signedText(purpose, recordOf(signed)), signature)
}
