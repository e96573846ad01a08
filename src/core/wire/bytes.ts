// Big-endian fields in and out of byte arrays. Reading past the end is a MalformedError.

import { fromString, toString as toText } from 'uint8arrays'
import type { Counters } from '../base/counters.js'
import { digitAt, GUID_BYTES, type Guid } from '../base/guid.js'
import type { Crypto } from '../base/host.js'

/** What a peer sent does not follow the protocol. */
export class MalformedError extends Error {
  override readonly name = 'MalformedError'
}

/** For a `catch` round a peer's input. Anything but bad input is our own bug, and is thrown on. */
export function countMalformed(counters: Counters, error: unknown): void {
  if (!(error instanceof MalformedError)) throw error
  counters.malformed++
}

/** Undefined, and counted, if `read` meets bad input. */
export function unlessMalformed<T>(
  { counters }: { counters: Counters },
  read: () => T,
): T | undefined {
  try {
    return read()
  } catch (error) {
    countMalformed(counters, error)
    return undefined
  }
}

export const EMPTY: Uint8Array = new Uint8Array(0)

const FEW_BYTES = 16
const SLAB_BYTES = 8192
let slab = new ArrayBuffer(SLAB_BYTES)
let slabUsed = 0

/** Zeroed bytes cut from a shared slab, which is far cheaper than a buffer for each packet. */
export function allocate(length: number): Uint8Array {
  if (length > SLAB_BYTES / 4) return new Uint8Array(length)
  if (slabUsed + length > SLAB_BYTES) {
    slab = new ArrayBuffer(SLAB_BYTES)
    slabUsed = 0
  }
  slabUsed += length
  return new Uint8Array(slab, slabUsed - length, length)
}

/** A copy for keeping: a view would keep its whole slab or packet alive. */
export function own(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes)
}

/** An unguessable number that fits a `u32` field. Never 0, which means none. */
export function randomId(crypto: Crypto): number {
  return new Reader(crypto.randomBytes(4)).u32() || 1
}

/** Where a 48-bit counter starts, so that a number from an earlier life is never taken for its. */
export function randomStart(crypto: Crypto): number {
  return randomId(crypto) * 256
}

export function encodeText(text: string): Uint8Array {
  return fromString(text)
}

export function decodeText(bytes: Uint8Array): string {
  return toText(bytes)
}

/** GUIDs read lately, by their last two bytes, so that a message seldom makes a new string. */
const recentGuids: Array<Guid | undefined> = new Array(1 << 16).fill(undefined)
const recentGuidBytes = new Uint8Array(GUID_BYTES << 16)

function guidByte(guid: Guid, index: number): number {
  return (digitAt(guid, index * 2) << 4) | digitAt(guid, index * 2 + 1)
}

export class Reader {
  constructor(
    private readonly source: Uint8Array,
    private offset = 0,
  ) {}

  get left(): number {
    return this.source.length - this.offset
  }

  u8(): number {
    return this.source[this.advance(1)] as number
  }

  u16(): number {
    const at = this.advance(2)
    return ((this.source[at] as number) << 8) | (this.source[at + 1] as number)
  }

  u32(): number {
    return this.u16() * 0x1_0000 + this.u16()
  }

  u48(): number {
    return this.u16() * 0x1_0000_0000 + this.u32()
  }

  bytes(length: number): Uint8Array {
    const at = this.advance(length)
    return this.source.subarray(at, at + length)
  }

  /** Passes over those bytes if they come next, without making a view of them. */
  skip(bytes: Uint8Array): boolean {
    const { source, offset } = this
    for (let at = 0; at < bytes.length; at++) if (source[offset + at] !== bytes[at]) return false
    this.offset += bytes.length
    return true
  }

  rest(): Uint8Array {
    return this.bytes(this.left)
  }

  guid(): Guid {
    const { source } = this
    const at = this.advance(GUID_BYTES)
    const place = ((source[at + 18] as number) << 8) | (source[at + 19] as number)
    const recent = recentGuids[place]
    const kept = place * GUID_BYTES
    if (recent !== undefined) {
      let same = 0
      while (same < GUID_BYTES && recentGuidBytes[kept + same] === source[at + same]) same++
      if (same === GUID_BYTES) return recent
    }
    const guid = toText(source.subarray(at, at + GUID_BYTES), 'hex')
    recentGuids[place] = guid
    recentGuidBytes.set(source.subarray(at, at + GUID_BYTES), kept)
    return guid
  }

  private advance(length: number): number {
    if (length > this.left) throw new MalformedError('a field runs past the end')
    this.offset += length
    return this.offset - length
  }
}

export class Writer {
  length = 0

  constructor(private readonly target: Uint8Array) {}

  static of(capacity: number): Writer {
    return new Writer(allocate(capacity))
  }

  get room(): number {
    return this.target.length - this.length
  }

  u8(value: number): this {
    this.target[this.length++] = value
    return this
  }

  u16(value: number): this {
    return this.u8(value >>> 8).u8(value)
  }

  u32(value: number): this {
    return this.u16(value >>> 16).u16(value & 0xffff)
  }

  u48(value: number): this {
    return this.u16(Math.floor(value / 0x1_0000_0000)).u32(value >>> 0)
  }

  bytes(bytes: Uint8Array): this {
    // For a few bytes, the call costs more than the loop.
    if (bytes.length <= FEW_BYTES && bytes.length <= this.room) {
      for (let at = 0; at < bytes.length; at++) this.u8(bytes[at] as number)
      return this
    }
    this.target.set(bytes, this.length)
    this.length += bytes.length
    return this
  }

  guid(guid: Guid): this {
    for (let index = 0; index < GUID_BYTES; index++) this.u8(guidByte(guid, index))
    return this
  }

  finish(): Uint8Array {
    return this.room === 0 ? this.target : this.target.subarray(0, this.length)
  }
}
