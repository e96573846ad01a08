// Spoils well-formed bytes in the ways that trip decoders.

import type { Random } from '../../sim/engine/random.js'

/** The edges of fixed-width fields, and varints that claim 256 MiB and 4 GiB. */
const EXTREMES = [
  [0],
  [0x80],
  [0xff],
  [0xff, 0xff],
  [0, 0, 0, 0],
  [0x7f, 0xff, 0xff, 0xff],
  [0xff, 0xff, 0xff, 0xff, 0xff, 0xff],
  [0xff, 0xff, 0xff, 0x7f],
  [0xff, 0xff, 0xff, 0xff, 0x0f],
].map((bytes) => Uint8Array.from(bytes))

type Mutation = (bytes: Uint8Array, at: number, random: Random) => Uint8Array

const MUTATIONS: Mutation[] = [
  (bytes, at, random) => spliced(bytes, at, 1, Uint8Array.of(bytes[at] ^ (1 << random.below(8)))),
  (bytes, at, random) => spliced(bytes, at, 1, Uint8Array.of(random.below(16))),
  (bytes, at, random) => spliced(bytes, at, 1, random.bytes(1)),
  (bytes, at, random) => {
    const extreme = random.pick(EXTREMES)
    return spliced(bytes, at, random.pick([extreme.length, 1]), extreme)
  },
  (bytes, at, random) => spliced(bytes, at, random.below(9), random.bytes(random.below(9))),
  (bytes, at, random) => spliced(bytes, at, 0, bytes.subarray(random.below(at), at)),
  (bytes, at) => bytes.subarray(0, at),
]

/** One to three changes. Half fall in the first 64 bytes, where the headers are. */
export function mutated(random: Random, whole: Uint8Array): Uint8Array {
  let bytes = whole
  for (let left = random.pick([1, 1, 2, 3]); left > 0; left--) {
    const reach = random.pick([Math.min(bytes.length, 64), bytes.length])
    bytes = random.pick(MUTATIONS)(bytes, random.below(reach), random)
  }
  return bytes
}

function spliced(bytes: Uint8Array, at: number, removed: number, added: Uint8Array): Uint8Array {
  const tail = bytes.subarray(at + removed)
  const result = new Uint8Array(at + added.length + tail.length)
  result.set(bytes.subarray(0, at))
  result.set(added, at)
  result.set(tail, at + added.length)
  return result
}
