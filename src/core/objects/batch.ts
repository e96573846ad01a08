// A batch: up to 32 pointers under one signature, of which a node keeps those that lead through it.

import { GUID_BYTES, type Guid, type Hasher } from '../base/guid.js'
import { type Crypto, SIGNATURE_BYTES } from '../base/host.js'
import { MalformedError, own, Reader, Writer } from '../wire/bytes.js'
import { PointerBatch } from '../wire/generated/objects.js'
import { decode, encode, recordOf, sign } from '../wire/records.js'
import { ALIAS_TRAIL, keyOf } from './trails.js'

export const BATCH_SIZE = 32
const POINTER_BYTES = GUID_BYTES + 1
const MAX_SIGNED_BYTES = SIGNATURE_BYTES + 16 + BATCH_SIZE * POINTER_BYTES

export interface Pointer {
  readonly object: Guid
  readonly trail: number
  readonly key: Guid
}

export class Batch {
  readonly signed: Uint8Array
  readonly incarnation: number
  readonly number: number
  readonly size: number
  /** The pointers that this node has. Like every mask, it is unsigned. */
  mask = 0
  /** Those for which it has told the holder that it is the root. */
  rootedMask = 0
  private readonly packed: Uint8Array
  /** Unpacked when first needed, since near a root most of a batch leads elsewhere. */
  private readonly pointers: Array<Pointer | undefined>

  /** The signature is the caller's to check. */
  constructor(
    private readonly hasher: Hasher,
    signed: Uint8Array,
  ) {
    if (signed.length > MAX_SIGNED_BYTES) throw new MalformedError('a batch is too large')
    this.signed = own(signed)
    const { incarnation, number, pointers } = decode(PointerBatch, recordOf(this.signed))
    this.incarnation = incarnation
    this.number = number
    this.packed = pointers
    this.size = pointers.length / POINTER_BYTES
    const isOdd = (byte: number, at: number) =>
      at % POINTER_BYTES === GUID_BYTES && byte > ALIAS_TRAIL
    if (!Number.isInteger(this.size) || this.size === 0 || pointers.some(isOdd)) {
      throw new MalformedError('a batch does not hold whole pointers')
    }
    this.pointers = new Array(this.size)
  }

  static sign(crypto: Crypto, incarnation: number, number: number, pointers: Pointer[]): Batch {
    const writer = Writer.of(pointers.length * POINTER_BYTES)
    for (const { object, trail } of pointers) writer.guid(object).u8(trail)
    const record = encode(PointerBatch, { incarnation, number, pointers: writer.finish() })
    const batch = new Batch(crypto, sign(crypto, 'pointers', record))
    batch.pointers.splice(0, pointers.length, ...pointers)
    return batch
  }

  get fullMask(): number {
    return 2 ** this.size - 1
  }

  /** Visits the pointers of a mask, each with its own bit. */
  each(mask: number, visit: (pointer: Pointer, bit: number) => void): void {
    for (let place = 0; place < this.size; place++) {
      if ((mask >>> place) & 1) visit(this.pointerAt(place), 2 ** place)
    }
  }

  /** The bits of this node's pointers for that object. */
  maskOf(object: Guid): number {
    let mask = 0
    this.each(this.mask, (pointer, bit) => {
      if (pointer.object === object) mask += bit
    })
    return mask
  }

  private pointerAt(place: number): Pointer {
    const known = this.pointers[place]
    if (known) return known
    const reader = new Reader(this.packed, place * POINTER_BYTES)
    const [object, trail] = [reader.guid(), reader.u8()]
    const pointer = { object, trail, key: keyOf(this.hasher, object, trail) }
    this.pointers[place] = pointer
    return pointer
  }
}
