// Each decoder gives back what was encoded, and refuses anything else with a MalformedError.

import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { MAX_RECORD_BYTES } from '../../../src/core/channels/delivery.js'
import { decodeStep, encodeStep } from '../../../src/core/channels/handshake.js'
import { readReceipts } from '../../../src/core/flows/receipts.js'
import { decodeNotification, decodePaint } from '../../../src/core/groups/paint-router.js'
import { decodePart, encodePart, partCount } from '../../../src/core/groups/parts.js'
import { decodeReflect, encodeReflect } from '../../../src/core/groups/reflection-router.js'
import { MAX_IGNORED } from '../../../src/core/groups/rules/painting.js'
import { MAX_COPIES_ASKED, STEPS } from '../../../src/core/groups/rules/reflection.js'
import { BATCH_SIZE, Batch, type Pointer } from '../../../src/core/objects/batch.js'
import { ALIAS_TRAIL, keyOf } from '../../../src/core/objects/trails.js'
import { Ban, MAX_BAN_BYTES } from '../../../src/core/wire/ban.js'
import { decodeBounce, encodeBounce } from '../../../src/core/wire/bounce.js'
import { EMPTY, MalformedError, Reader, Writer } from '../../../src/core/wire/bytes.js'
import { createContact, readContact, readOwnContact } from '../../../src/core/wire/contact.js'
import { Contacts, Hello, Introduction, RowsRequest } from '../../../src/core/wire/control.js'
import { decodeEdgePacket, encodeEdgePacket } from '../../../src/core/wire/edge-packet.js'
import {
  decodeEnvelope,
  encodeEnvelope,
  MAX_AVOIDED,
  MAX_PAYLOAD_BYTES,
} from '../../../src/core/wire/envelope.js'
import { Graft, GraftReply, Notify, Paint } from '../../../src/core/wire/groups.js'
import { appendHop, decodeHops } from '../../../src/core/wire/hops.js'
import { decodeLetter, encodeLetter } from '../../../src/core/wire/letter.js'
import { Finding, Holding, Lease, PointerUpdate, Receipt } from '../../../src/core/wire/objects.js'
import {
  MAX_FRAME_BYTES,
  MAX_PLAIN_BYTES,
  ROLES,
  readPacket,
  writeFrame,
  writePreamble,
} from '../../../src/core/wire/packet.js'
import { ProtectRequest, Summary, SummaryRequest } from '../../../src/core/wire/paths.js'
import { colourOf, colourToBytes, readPost, signPost } from '../../../src/core/wire/post.js'
import { decode, encode, guidToBytes } from '../../../src/core/wire/records.js'
import { decodeReply, encodeReply } from '../../../src/core/wire/reply.js'
import { readSealedHeader, seal } from '../../../src/core/wire/sealed.js'
import { decodeSearch, encodeSearch, MAX_SKIPPED } from '../../../src/core/wire/search.js'
import { decodeSteering, encodeSteering } from '../../../src/core/wire/steering.js'
import {
  CAUSES,
  decodeReset,
  decodeStreamPacket,
  encodeReset,
  encodeStreamPacket,
} from '../../../src/core/wire/stream-packet.js'
import { bench, REPEATABLE } from './stand-ins.js'

const { crypto } = bench().host

const uint = (bits: number) => fc.integer({ min: 0, max: 2 ** bits - 1 })
const maybe = <T>(value: fc.Arbitrary<T>) => fc.option(value, { nil: undefined, freq: 2 })
const record = <T>(fields: { [K in keyof T]: fc.Arbitrary<T[K]> }) =>
  fc.record<T>(fields, { noNullPrototype: true })
const flag = fc.boolean()
const bytes = fc.uint8Array({ maxLength: 80, size: 'max' })
const guid = fc
  .uint8Array({ minLength: 20, maxLength: 20 })
  .map((raw) => Buffer.from(raw).toString('hex'))

function codec<T>(
  name: string,
  values: fc.Arbitrary<T>,
  write: (value: T) => Uint8Array,
  read: (bytes: Uint8Array) => unknown,
): void {
  const failureOn = (input: Uint8Array): unknown => {
    try {
      read(input)
      return undefined
    } catch (error) {
      return error instanceof MalformedError ? undefined : error
    }
  }
  describe(name, () => {
    test('is read as it was written', () => {
      fc.assert(
        fc.property(values, (value) => void expect(read(write(value))).toEqual(value)),
        { ...REPEATABLE, numRuns: 100 },
      )
    })

    test('is read or found malformed, whatever its bytes', () => {
      fc.assert(
        fc.property(values, bytes, uint(8), (value, noise, byte) => {
          const whole = write(value)
          const spoiled = [...whole.keys()]
            .slice(0, 100)
            .flatMap((at) => [whole.subarray(0, at), whole.with(at, byte)])
          const inputs = [noise, Uint8Array.of(...whole, ...noise), ...spoiled]
          expect(inputs.map(failureOn).find(Boolean)).toBeUndefined()
        }),
        { ...REPEATABLE, numRuns: 30 },
      )
    })
  })
}

function protobuf<T>(name: string, type: Parameters<typeof encode<T>>[0], values: fc.Arbitrary<T>) {
  codec(
    name,
    values,
    (value) => type.encode(value),
    (input) => decode(type, input),
  )
}

codec(
  'a run of fields',
  fc.tuple(uint(8), uint(16), uint(32), uint(48), guid),
  ([a, b, c, d, e]) => Writer.of(33).u8(a).u16(b).u32(c).u48(d).guid(e).finish(),
  (input) => {
    const reader = new Reader(input)
    return [reader.u8(), reader.u16(), reader.u32(), reader.u48(), reader.guid()]
  },
)

codec(
  'a sealed header',
  record({ type: uint(8), id: uint(32), sequence: uint(48) }),
  (header) => seal(crypto, new Uint8Array(32), header, Uint8Array.of(1)),
  readSealedHeader,
)

const ack = fc
  .tuple(uint(47), uint(12), uint(32), fc.array(fc.tuple(uint(15), uint(15)), { maxLength: 4 }))
  .map(([above, delay, bitmap, runs]) => {
    const largest = above + 2 ** 16
    const ranges = runs.map(([gap, size]) => ({ high: largest - gap, low: largest - gap - size }))
    return { largest, delayMs: delay, bitmap, ranges }
  })

codec(
  "a stream's packet",
  record({
    id: uint(32),
    isFromOpener: flag,
    number: maybe(uint(48)),
    report: maybe(record({ ack, credit: uint(48), marks: uint(16), path: uint(32) })),
    segment: maybe(record({ index: uint(48), isLast: flag, data: bytes })),
  }),
  encodeStreamPacket,
  (input) => {
    const packet = decodeStreamPacket(input)
    if (packet.report) packet.report.ack.delayMs = Math.round(packet.report.ack.delayMs)
    return packet
  },
)

codec(
  "a stream's reset",
  record({
    id: uint(32),
    isFromOpener: flag,
    cause: fc.constantFrom(...CAUSES),
    reason: fc.string({ unit: 'grapheme', maxLength: 20 }),
  }),
  encodeReset,
  decodeReset,
)

codec(
  'a packet',
  record({
    wantsAck: flag,
    member: flag,
    exposed: flag,
    role: fc.constantFrom(...ROLES),
    ack: maybe(ack),
    frames: fc.array(record({ type: uint(8), body: bytes }), { maxLength: 5 }),
  }),
  (packet) => {
    const writer = Writer.of(MAX_PLAIN_BYTES)
    writePreamble(writer, packet)
    for (const frame of packet.frames) writeFrame(writer, frame)
    return writer.finish()
  },
  (input) => {
    const packet = readPacket(input)
    // The delay travels in tenths of a millisecond.
    if (packet.ack) packet.ack.delayMs = Math.round(packet.ack.delayMs)
    return packet
  },
)

const envelope = record({
  kind: uint(8),
  origin: guid,
  destination: guid,
  toKey: flag,
  copied: flag,
  isData: flag,
  isChosen: flag,
  isMarked: flag,
  hops: uint(8),
  patience: uint(4),
  spread: maybe(
    fc.oneof(
      fc.constantFrom(1, 2, 3).map((count) => ({ rule: 'copies' as const, count })),
      uint(7).map((extra) => ({ rule: 'expected' as const, count: 1 + extra / 64 })),
    ),
  ),
  waypoint: maybe(record({ guid, mode: fc.constantFrom('node', 'alias', 'descent') })),
  avoid: fc.array(uint(32), { maxLength: MAX_AVOIDED }),
  payload: bytes,
  // These travel in front of it.
  ban: fc.constant(undefined),
  course: fc.constant(undefined),
})
codec('an envelope', envelope, encodeEnvelope, decodeEnvelope)

const bounce = record({
  reason: fc.constantFrom('no-such-node', 'unreachable', 'overloaded', 'no-session', 'denied'),
  copied: flag,
  kind: uint(8),
  destination: guid,
  payload: bytes,
})
codec('a bounce', bounce, encodeBounce, decodeBounce)

test('the bounce of the largest payload fits a frame under the largest header', () => {
  const [outer] = fc.sample(envelope, REPEATABLE)
  const [inner] = fc.sample(bounce, REPEATABLE)
  const payload = encodeBounce({ ...inner, payload: new Uint8Array(MAX_PAYLOAD_BYTES) })
  const waypoint = { guid: outer.origin, mode: 'node' } as const
  const largest = { ...outer, waypoint, avoid: new Array(MAX_AVOIDED).fill(1), payload }
  expect(encodeEnvelope(largest)).toHaveLength(MAX_FRAME_BYTES)
})

test('an envelope that a detour could grow past a frame is malformed', () => {
  const [any] = fc.sample(envelope, REPEATABLE)
  const payload = new Uint8Array(MAX_FRAME_BYTES - 96)
  const bare = encodeEnvelope({ ...any, waypoint: undefined, avoid: [], payload })
  expect(() => decodeEnvelope(bare)).toThrow(MalformedError)
})

codec(
  'a handshake step',
  record({
    step: uint(8),
    initiatorId: uint(32),
    responderId: uint(32),
    via: maybe(guid),
    noise: bytes,
  }),
  encodeStep,
  decodeStep,
)

codec(
  'a letter',
  record({
    system: flag,
    oneWay: flag,
    key: maybe(guid),
    isObject: maybe(fc.constant(true)),
    topic: fc.string({ unit: 'binary', maxLength: 63 }),
    data: bytes,
  }).filter(({ key, isObject }) => key !== undefined || !isObject),
  encodeLetter,
  decodeLetter,
)

codec(
  'a reply',
  record({
    id: uint(48),
    status: fc.constantFrom(
      ...(['done', 'no-handler', 'failed', 'overloaded'] as const),
      ...(['not-root', 'running', 'missing', 'forgotten'] as const),
    ),
    data: bytes,
  }),
  (reply) => encodeReply(reply.id, reply),
  decodeReply,
)

codec(
  'a contact',
  record({
    addresses: fc.array(fc.string({ maxLength: 60 }), { maxLength: 8 }),
    relays: fc.array(guid, { maxLength: 4 }),
  }),
  ({ addresses, relays }) => createContact(crypto, addresses, relays).signed,
  (input) => {
    const { addresses, relays } = readContact(crypto, input)
    return { addresses, relays }
  },
)

test("a contact that is altered, or is another node's, is not taken as its sender's", () => {
  const { guid: owner, signed } = createContact(crypto, ['/ip4/192.0.2.1/tcp/4001'], [])
  expect(readOwnContact(crypto, owner, signed).guid).toBe(owner)
  expect(() => readOwnContact(crypto, 'f'.repeat(40), signed)).toThrow(MalformedError)
  expect(() => readOwnContact(crypto, owner, signed.with(-1, 0x32))).toThrow(MalformedError)
})

const u32 = uint(32)
protobuf(
  'a hello',
  Hello,
  record({
    version: u32,
    incarnation: u32,
    linkId: u32,
    key: bytes,
    firstSequence: uint(47),
    udpPort: uint(16),
    contact: bytes,
    revision: u32,
    pass: bytes,
  }),
)
protobuf(
  'an introduction',
  Introduction,
  record({ incarnation: u32, uptimeMs: uint(40), aliases: u32 }),
)
protobuf(
  'a request for rows',
  RowsRequest,
  record({
    contact: bytes,
    wanted: fc.array(uint(16), { maxLength: 40 }),
    known: bytes,
    allFrom: maybe(uint(5)),
    limit: u32,
  }),
)
protobuf('a list of contacts', Contacts, record({ contacts: fc.array(bytes) }))

protobuf(
  'a lease',
  Lease,
  record({ publicKey: bytes, incarnation: u32, counter: u32, lifetimeMs: u32 }),
)
protobuf(
  'an update of pointers',
  PointerUpdate,
  record({
    lease: bytes,
    leftMs: u32,
    feed: u32,
    sequence: u32,
    distanceUs: u32,
    changes: fc.array(record({ number: u32, mask: u32, batch: bytes }), { maxLength: 3 }),
  }),
)
protobuf('a receipt', Receipt, record({ incarnation: u32, number: u32, mask: u32, refused: flag }))
protobuf(
  'a holding',
  Holding,
  record({
    publicKey: bytes,
    object: bytes,
    search: u32,
    addresses: fc.array(fc.string(), { maxLength: 8 }),
  }),
)
protobuf(
  'a finding',
  Finding,
  record({ search: u32, news: u32, trail: u32, holder: bytes, holding: bytes, hops: bytes }),
)

const pointer = fc
  .tuple(guid, fc.nat(ALIAS_TRAIL))
  .map(([object, trail]) => ({ object, trail, key: keyOf(crypto, object, trail) }))
codec(
  'a batch of pointers',
  record({
    incarnation: u32,
    number: u32,
    pointers: fc.array(pointer, { minLength: 1, maxLength: 3 }),
  }),
  ({ incarnation, number, pointers }) => Batch.sign(crypto, incarnation, number, pointers).signed,
  (input) => {
    const batch = new Batch(crypto, input)
    const pointers: Pointer[] = []
    batch.each(batch.fullMask, (each) => pointers.push(each))
    return { incarnation: batch.incarnation, number: batch.number, pointers }
  },
)

test('a batch has at most a pointer for each bit of a mask', () => {
  const batchOf = (size: number) =>
    Batch.sign(crypto, 2 ** 32 - 1, 2 ** 32 - 1, fc.sample(pointer, { seed: 1, numRuns: size }))
  expect(batchOf(BATCH_SIZE).fullMask).toBe(2 ** 32 - 1)
  expect(() => batchOf(BATCH_SIZE + 1)).toThrow(MalformedError)
})

codec(
  'a search',
  record({
    id: u32,
    object: guid,
    trail: uint(7),
    skip: fc.array(u32, { maxLength: MAX_SKIPPED }),
    hops: maybe(bytes),
  }),
  encodeSearch,
  decodeSearch,
)

const via = fc.constantFrom('primary', 'backup', 'detour', 'direct', 'chosen')
codec(
  'a route',
  fc.array(record({ guid, rtt: uint(16), via }), { maxLength: 5 }),
  (hops) => hops.reduce((route, hop) => appendHop(route, hop, MAX_PAYLOAD_BYTES), EMPTY),
  decodeHops,
)

const course = record({ isColoured: flag, other: maybe(guid), sentAt: maybe(u32) })
codec(
  'a steered envelope',
  record({ tag: maybe(u32), course: maybe(course), envelope: bytes }),
  encodeSteering,
  decodeSteering,
)

test('the largest message fits a frame when it is steered, on a colour or on a detour', () => {
  const [any] = fc.sample(envelope, REPEATABLE)
  const bare = {
    ...any,
    waypoint: undefined,
    avoid: [],
    payload: new Uint8Array(MAX_PAYLOAD_BYTES),
  }
  const waypoint = { guid: any.origin, mode: 'node' } as const
  const detoured = { ...bare, waypoint, avoid: new Array(MAX_AVOIDED).fill(1) }
  for (const [largest, other] of [
    [bare, any.origin],
    [detoured, undefined],
  ] as const) {
    const course = { isColoured: other !== undefined, other, sentAt: 1 }
    const frame = encodeSteering({ tag: 1, course, envelope: encodeEnvelope(largest) })
    expect(frame.length).toBeLessThanOrEqual(MAX_FRAME_BYTES)
  }
})

const circles = fc.array(fc.array(guid, { minLength: 1, maxLength: 4 }), { maxLength: 4 })
codec('a ban', circles.map(Ban.of), (ban) => ban.bytes, Ban.decode)

test('a ban with an empty circle or over its limit is malformed, and the latter permits nothing', () => {
  const [from, to, ...relays] = Array.from({ length: 3 + MAX_BAN_BYTES / 5 }, (_, place) =>
    place.toString(16).padStart(40, '0'),
  )
  const [largest, larger] = [relays.slice(1), relays].map((all) => Ban.of(all.map((one) => [one])))
  expect(Ban.decode(largest.bytes).permitsPath(from, to, to)).toBe(true)
  expect(larger.permitsPath(from, to, to)).toBe(false)
  expect(() => Ban.decode(larger.bytes)).toThrow(MalformedError)
  expect(() => Ban.decode(Uint8Array.of(0))).toThrow(MalformedError)
})

codec(
  'a run of receipts',
  fc.array(fc.tuple(u32, uint(48)).map((pair) => pair.join('/'))),
  (names) => {
    const writer = Writer.of(10 * names.length)
    for (const [id, sequence] of names.map((name) => name.split('/')))
      writer.u32(+id).u48(+sequence)
    return writer.finish()
  },
  readReceipts,
)

protobuf(
  'a request for a summary',
  SummaryRequest,
  record({ held: fc.array(bytes), watched: fc.array(bytes), holdMs: u32, whole: flag }),
)
protobuf(
  'a summary',
  Summary,
  record({ links: fc.array(record({ peer: bytes, microseconds: u32, samples: u32, lost: u32 })) }),
)
protobuf('a request for protection', ProtectRequest, record({ budgetMs: u32 }))

const colour = fc.tuple(guid, u32).map(([node, membership]) => colourOf(node, membership))
const draft = record({
  group: guid,
  sender: colour,
  sequence: uint(48),
  isReliable: flag,
  priority: uint(3),
  data: bytes,
})
codec(
  'a post',
  draft,
  (value) => signPost(crypto, value).signed,
  (input) => {
    const { group, sender, sequence, isReliable, priority, data } = readPost(input)
    return { group, sender, sequence, isReliable, priority, data }
  },
)

codec(
  'a part of a post',
  record({ name: uint(48), index: uint(16), count: uint(9), data: bytes }),
  ({ name, index, count, data }) =>
    Writer.of(10 + data.length)
      .u48(name)
      .u16(index)
      .u16(count)
      .bytes(data)
      .finish(),
  decodePart,
)

test("a large post's parts each fit an envelope, and together are the post", () => {
  const [any] = fc.sample(draft, REPEATABLE)
  const post = signPost(crypto, { ...any, data: crypto.randomBytes(5000) })
  const bodies = Array.from({ length: partCount(post) }, (_, index) => encodePart(post, index))
  const packet = encodeEdgePacket({ type: 2, port: 1, tag: 0, body: bodies[0] })
  expect(packet).toHaveLength(MAX_PAYLOAD_BYTES)
  expect(bodies.flatMap((body) => [...decodePart(body).data])).toEqual([...post.signed])
})

codec(
  "an edge's packet",
  record({ type: uint(8), port: uint(48), tag: uint(8), body: bytes }),
  encodeEdgePacket,
  decodeEdgePacket,
)

const paint = record({
  rendezvous: guid,
  colour,
  round: u32,
  hops: u32,
  concede: maybe(colour),
  ignore: fc.array(colour, { maxLength: 3 }),
})
const writePaint = (value: ReturnType<typeof decodePaint>) =>
  encode(Paint, {
    ...value,
    group: guidToBytes(value.rendezvous),
    colour: colourToBytes(value.colour),
    concede: value.concede === undefined ? undefined : colourToBytes(value.concede),
    ignore: value.ignore.map(colourToBytes),
  })
codec('a paint', paint, writePaint, decodePaint)

test('the largest paint fits a record, and one that ignores more is malformed', () => {
  const [any] = fc.sample(paint, REPEATABLE)
  const ignoring = (count: number) =>
    writePaint({ ...any, concede: any.colour, ignore: new Array(count).fill(any.colour) })
  expect(ignoring(MAX_IGNORED).length).toBeLessThan(MAX_RECORD_BYTES)
  expect(decodePaint(ignoring(MAX_IGNORED)).ignore).toHaveLength(MAX_IGNORED)
  expect(() => decodePaint(ignoring(MAX_IGNORED + 1))).toThrow(MalformedError)
})

codec(
  'a notification',
  record({
    rendezvous: guid,
    round: u32,
    painters: fc.array(record({ colour, hops: u32 }), { minLength: 1, maxLength: 2 }),
    isEnd: flag,
  }),
  ({ rendezvous, round, painters: [holder, quashed], isEnd }) =>
    encode(Notify, {
      group: guidToBytes(rendezvous),
      round,
      colour: colourToBytes(holder.colour),
      hops: holder.hops,
      quashed: quashed && colourToBytes(quashed.colour),
      quashedHops: quashed?.hops,
      isEnd,
    }),
  decodeNotification,
)

protobuf(
  'a graft',
  Graft,
  record({
    group: bytes,
    parent: bytes,
    child: bytes,
    port: uint(48),
    isNew: flag,
    progress: bytes,
  }),
)
protobuf(
  "a graft's reply",
  GraftReply,
  record({ answer: u32, port: uint(48), ancestors: fc.array(u32), progress: bytes }),
)

const ends = { source: guid, destination: guid, port: uint(48) }
const reflection = record({
  step: fc.constantFrom(...STEPS),
  flow: record(ends),
  tag: uint(7),
  nonce: uint(52),
  copies: fc.array(record({ ...ends, tag: uint(7) }), { maxLength: 3 }),
})
codec('a reflection', reflection, encodeReflect, decodeReflect)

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
