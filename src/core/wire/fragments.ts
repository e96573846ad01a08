// Cuts what is too large for a packet into fragments. Each is a name that says which whole it
// belongs to, then a `u16` index, a `u16` count and its data.

import { MalformedError, type Reader, Writer } from './bytes.js'

export interface Fragment {
  readonly index: number
  readonly count: number
  readonly data: Uint8Array
}

export class Fragmenter {
  readonly headerBytes: number
  private readonly dataBytes: number
  private readonly maxCount: number

  constructor(sizes: { nameBytes: number; fragmentBytes: number; maxWholeBytes: number }) {
    this.headerBytes = sizes.nameBytes + 4
    this.dataBytes = sizes.fragmentBytes - this.headerBytes
    this.maxCount = this.count(sizes.maxWholeBytes)
  }

  count(wholeBytes: number): number {
    return Math.ceil(wholeBytes / this.dataBytes)
  }

  encode(name: Uint8Array, whole: Uint8Array, index: number): Uint8Array {
    const data = whole.subarray(index * this.dataBytes, (index + 1) * this.dataBytes)
    const writer = Writer.of(this.headerBytes + data.length).bytes(name)
    return writer.u16(index).u16(this.count(whole.length)).bytes(data).finish()
  }

  /** Reads what follows the name. */
  read(reader: Reader): Fragment {
    const index = reader.u16()
    const count = reader.u16()
    if (count > this.maxCount) throw new MalformedError('too many fragments')
    return { index, count, data: reader.rest() }
  }
}
