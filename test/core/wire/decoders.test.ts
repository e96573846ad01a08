// Each decoder gives back what was encoded, and refuses anything else with its own error.

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Random } from '../../../sim/engine/random.js'
import { decodePaint } from '../../../src/core/groups/paint-router.js'
import { decodeReflect, encodeReflect } from '../../../src/core/groups/reflection-router.js'
import { MAX_IGNORED } from '../../../src/core/groups/rules/painting.js'
import { MAX_COPIES_ASKED } from '../../../src/core/groups/rules/reflection.js'
import { BATCH_SIZE, Batch } from '../../../src/core/objects/batch.js'
import { MAX_RECORD_BYTES } from '../../../src/core/transport/channels/delivery.js'
import { encodeBounce } from '../../../src/core/wire/bounce.js'
import { MalformedError } from '../../../src/core/wire/bytes.js'
import { Constraint, MAX_CONSTRAINT_BYTES } from '../../../src/core/wire/constraint.js'
import { createContact, readOwnContact } from '../../../src/core/wire/contact.js'
import {
  decodePostFragment,
  encodeEdgePacket,
  encodePostFragment,
  packetCount,
} from '../../../src/core/wire/edge-packet.js'
import {
  decodeEnvelope,
  encodeEnvelope,
  MAX_AVOIDED,
  MAX_PAYLOAD_BYTES,
} from '../../../src/core/wire/envelope.js'
import { encodeExtended } from '../../../src/core/wire/extensions.js'
import { EnvelopeKind } from '../../../src/core/wire/numbers.js'
import { MAX_FRAME_BYTES } from '../../../src/core/wire/packet.js'
import { signPost } from '../../../src/core/wire/post.js'
import { crypto } from '../../fuzz/codec.js'
import { CODECS, DECODERS, faultOf } from '../../fuzz/decoders.js'
import { draft, paint, pointer, reflection, writePaint } from '../../fuzz/feature-codecs.js'
import { mutated } from '../../fuzz/mutation.js'
import { bounce, envelope } from '../../fuzz/routing-codecs.js'
import { changed } from '../../support/envelopes.js'
import { REPEATABLE } from '../stand-ins.js'

test.for(CODECS)('$name is read as it was written', ({ values, write, read }) => {
  fc.assert(
    fc.property(values, (value) => void expect(read(write(value))).toEqual(value)),
    { ...REPEATABLE, numRuns: 100 },
  )
})

test.for(DECODERS)('$name is read or refused, whatever its bytes', async (decoder) => {
  const random = new Random(1)
  for (const whole of fc.sample(decoder.inputs, { ...REPEATABLE, numRuns: 20 })) {
    const places = decoder.usesDisk ? [] : [...whole.keys()].slice(0, 100)
    const byte = random.below(256)
    const inputs = [
      ...places.flatMap((at) => [whole.subarray(0, at), whole.with(at, byte)]),
      ...Array.from({ length: decoder.usesDisk ? 2 : 20 }, () => mutated(random, whole)),
    ]
    expect(await faultOf(decoder, inputs)).toBeUndefined()
  }
})

test.for<[string, (input: Uint8Array) => unknown]>([
  ['throws RangeError', (input) => new DataView(input.buffer).getUint32(1)],
  ['allocates', (input) => new Uint8Array(new DataView(input.buffer).getUint32(0))],
  [
    'hangs',
    (input) => {
      while (input.length > 0);
    },
  ],
])('the check finds a decoder that %s', async ([fault, read]) => {
  const limitMs = fault === 'hangs' ? 50 : undefined
  expect(await faultOf({ ...CODECS[0], read }, [Uint8Array.of(4, 0, 0, 0)], limitMs)).toContain(
    fault,
  )
})

test('the bounce of the largest payload fits a frame under the largest header', () => {
  const [outer] = fc.sample(envelope, REPEATABLE)
  const [inner] = fc.sample(bounce, REPEATABLE)
  const payload = encodeBounce({ ...inner, payload: new Uint8Array(MAX_PAYLOAD_BYTES) })
  const waypoint = { guid: outer.origin, mode: 'node' } as const
  const largest = changed(outer, {
    handling: { waypoint },
    transit: { avoid: new Array(MAX_AVOIDED).fill(1) },
    payload,
  })
  expect(encodeEnvelope(largest)).toHaveLength(MAX_FRAME_BYTES)
})

test.for([
  ['a detour could grow past a frame', EnvelopeKind.bounce, MAX_FRAME_BYTES - 97],
  ['a bounce could not return', EnvelopeKind.channel, MAX_PAYLOAD_BYTES],
] as const)('an envelope that %s is malformed', ([, kind, mostBytes]) => {
  const [any] = fc.sample(envelope, REPEATABLE)
  const bare = changed(any, { kind, handling: { waypoint: undefined }, transit: { avoid: [] } })
  const read = (bytes: number) => decodeEnvelope(encodeEnvelope(bare, new Uint8Array(bytes)))
  expect(read(mostBytes).payload).toHaveLength(mostBytes)
  expect(() => read(mostBytes + 1)).toThrow(MalformedError)
})

test("a contact that is altered, or is another node's, is not taken as its sender's", () => {
  const { guid: owner, signed } = createContact(crypto, ['/ip4/192.0.2.1/tcp/4001'], [])
  expect(readOwnContact(crypto, owner, signed).guid).toBe(owner)
  expect(() => readOwnContact(crypto, 'f'.repeat(40), signed)).toThrow(MalformedError)
  expect(() => readOwnContact(crypto, owner, signed.with(-1, 0x32))).toThrow(MalformedError)
})

test('a batch has at most a pointer for each bit of a mask', () => {
  const batchOf = (size: number) =>
    Batch.sign(crypto, 2 ** 32 - 1, 2 ** 32 - 1, fc.sample(pointer, { seed: 1, numRuns: size }))
  expect(batchOf(BATCH_SIZE).fullMask).toBe(2 ** 32 - 1)
  expect(() => batchOf(BATCH_SIZE + 1)).toThrow(MalformedError)
})

test('the largest message fits a frame when it is extended, on a colour or on a detour', () => {
  const [any] = fc.sample(envelope, REPEATABLE)
  const bare = changed(any, {
    handling: { waypoint: undefined },
    transit: { avoid: [] },
    payload: new Uint8Array(MAX_PAYLOAD_BYTES),
  })
  const waypoint = { guid: any.origin, mode: 'node' } as const
  const detoured = changed(bare, {
    handling: { waypoint },
    transit: { avoid: new Array(MAX_AVOIDED).fill(1) },
  })
  for (const [largest, other] of [
    [bare, any.origin],
    [detoured, undefined],
  ] as const) {
    const protection = { isColoured: other !== undefined, other, sentAt: 1 }
    const frame = encodeExtended({ tag: 1, protection, envelope: encodeEnvelope(largest) })
    expect(frame.length).toBeLessThanOrEqual(MAX_FRAME_BYTES)
  }
})

test('a constraint with an empty circle or over its limit is malformed, and the latter permits nothing', () => {
  const [from, to, ...relays] = Array.from({ length: 3 + MAX_CONSTRAINT_BYTES / 5 }, (_, place) =>
    place.toString(16).padStart(40, '0'),
  )
  const [largest, larger] = [relays.slice(1), relays].map((all) =>
    Constraint.of(all.map((one) => [one])),
  )
  expect(Constraint.decode(largest.bytes).permitsRoute(from, to, to)).toBe(true)
  expect(larger.permitsRoute(from, to, to)).toBe(false)
  expect(() => Constraint.decode(larger.bytes)).toThrow(MalformedError)
  expect(() => Constraint.decode(Uint8Array.of(0))).toThrow(MalformedError)
})

test("a large post's fragments each fit an envelope, and together are the post", () => {
  const [any] = fc.sample(draft, REPEATABLE)
  const post = signPost(crypto, { ...any, data: crypto.randomBytes(5000) })
  const bodies = Array.from({ length: packetCount(post) }, (_, index) =>
    encodePostFragment(post, index),
  )
  const packet = encodeEdgePacket({ type: 2, port: 1, tag: 0, body: bodies[0] })
  expect(packet).toHaveLength(MAX_PAYLOAD_BYTES)
  expect(bodies.flatMap((body) => [...decodePostFragment(body).data])).toEqual([...post.signed])
})

test('the largest paint fits a record, and one that ignores more is malformed', () => {
  const [any] = fc.sample(paint, REPEATABLE)
  const ignoring = (count: number) =>
    writePaint({ ...any, concede: any.paintId, ignore: new Array(count).fill(any.paintId) })
  expect(ignoring(MAX_IGNORED).length).toBeLessThan(MAX_RECORD_BYTES)
  expect(decodePaint(ignoring(MAX_IGNORED)).ignore).toHaveLength(MAX_IGNORED)
  expect(() => decodePaint(ignoring(MAX_IGNORED + 1))).toThrow(MalformedError)
})

test('the largest reflection fits a frame, and one with more copies is malformed', () => {
  const [any] = fc.sample(reflection, REPEATABLE)
  const copy = { ...any.flow, port: 2 ** 48 - 1, tag: 127 }
  const asking = (count: number) =>
    encodeReflect({
      step: 'confirm',
      flow: copy,
      tag: 127,
      nonce: 1,
      copies: new Array(count).fill(copy),
    })
  expect(asking(MAX_COPIES_ASKED).length).toBeLessThan(MAX_FRAME_BYTES)
  expect(decodeReflect(asking(MAX_COPIES_ASKED)).copies).toHaveLength(MAX_COPIES_ASKED)
  expect(() => decodeReflect(asking(MAX_COPIES_ASKED + 1))).toThrow(MalformedError)
})
