// How a decoder is described to the property tests and the fuzzer, and the values that they share.

import fc from 'fast-check'
import { ModelCrypto } from '../../sim/engine/model-crypto.js'
import { Random } from '../../sim/engine/random.js'
import { MalformedError } from '../../src/core/wire/bytes.js'
import { decode, type encode } from '../../src/core/wire/records.js'

export interface Decoder {
  readonly name: string
  /** Well-formed ones, to mutate. */
  readonly inputs: fc.Arbitrary<Uint8Array>
  /** Such a one is far slower, and is given fewer inputs. */
  readonly usesDisk?: boolean
  read(bytes: Uint8Array): unknown
  /** Whether that is how it says that its input is bad. */
  isRefusal(error: unknown): boolean
}

export interface Codec<T = unknown> extends Decoder {
  readonly values: fc.Arbitrary<T>
  write(value: T): Uint8Array
}

const random = new Random(1)
export const crypto = new ModelCrypto(random.bytes(32), random)

export const uint = (bits: number) => fc.integer({ min: 0, max: 2 ** bits - 1 })
export const u32 = uint(32)
export const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 2 })
export const record = <T>(fields: { [K in keyof T]: fc.Arbitrary<T[K]> }) =>
  fc.record<T>(fields, { noNullPrototype: true })
export const flag = fc.boolean()
export const bytes = fc.uint8Array({ maxLength: 80, size: 'max' })
export const guid = fc
  .uint8Array({ minLength: 20, maxLength: 20 })
  .map((raw) => Buffer.from(raw).toString('hex'))

export function codec<T>(
  name: string,
  values: fc.Arbitrary<T>,
  write: (value: T) => Uint8Array,
  read: (bytes: Uint8Array) => unknown,
): Codec {
  const isRefusal = (error: unknown): boolean => error instanceof MalformedError
  return { name, values, write, read, isRefusal, inputs: values.map(write) }
}

export function protobuf<T>(
  name: string,
  type: Parameters<typeof encode<T>>[0],
  values: fc.Arbitrary<T>,
): Codec {
  return codec(
    name,
    values,
    (value) => type.encode(value),
    (input) => decode(type, input),
  )
}
