// What objects, paths, flows and groups decode.

import fc from 'fast-check'
import { decodeNotification, decodePaint } from '../../src/core/groups/paint-router.js'
import { decodeReflect, encodeReflect } from '../../src/core/groups/reflection-router.js'
import { STEPS } from '../../src/core/groups/rules/reflection.js'
import { Batch, type Pointer } from '../../src/core/objects/batch.js'
import { ALIAS_TRAIL, keyOf } from '../../src/core/objects/trails.js'
import { readFlowAcks } from '../../src/core/transport/protection/flow-acks.js'
import { EMPTY, Writer } from '../../src/core/wire/bytes.js'
import { Constraint } from '../../src/core/wire/constraint.js'
import {
  decodeEdgePacket,
  decodePostFragment,
  encodeEdgePacket,
} from '../../src/core/wire/edge-packet.js'
import { MAX_PAYLOAD_BYTES } from '../../src/core/wire/envelope.js'
import { decodeExtended, encodeExtended } from '../../src/core/wire/extensions.js'
import { Graft, GraftReply, Notify, Paint } from '../../src/core/wire/generated/groups.js'
import {
  HolderProof,
  Lease,
  PointerUpdate,
  PublishAck,
  SearchReply,
} from '../../src/core/wire/generated/objects.js'
import { ProtectRequest, Summary, SummaryRequest } from '../../src/core/wire/generated/paths.js'
import { appendHop, decodeHops } from '../../src/core/wire/hops.js'
import { paintIdOf, paintIdToBytes, readPost, signPost } from '../../src/core/wire/post.js'
import { encode, guidToBytes } from '../../src/core/wire/records.js'
import { decodeSearch, encodeSearch, MAX_SKIPPED } from '../../src/core/wire/search.js'
import { bytes, codec, crypto, flag, guid, maybe, protobuf, record, u32, uint } from './codec.js'

export const pointer = fc
  .tuple(guid, fc.nat(ALIAS_TRAIL))
  .map(([object, trail]) => ({ object, trail, key: keyOf(crypto, object, trail) }))

const via = fc.constantFrom('primary', 'backup', 'detour', 'direct', 'chosen')

const protection = record({ isColoured: flag, other: maybe(guid), sentAt: maybe(u32) })

const circles = fc.array(fc.array(guid, { minLength: 1, maxLength: 4 }), { maxLength: 4 })

const paintId = fc.tuple(guid, u32).map(([node, membership]) => paintIdOf(node, membership))

export const draft = record({
  group: guid,
  sender: paintId,
  sequence: uint(48),
  isReliable: flag,
  priority: uint(3),
  data: bytes,
})

export const paint = record({
  rendezvous: guid,
  paintId,
  round: u32,
  hops: u32,
  concede: maybe(paintId),
  ignore: fc.array(paintId, { maxLength: 3 }),
})

export const writePaint = (value: ReturnType<typeof decodePaint>) =>
  encode(Paint, {
    ...value,
    group: guidToBytes(value.rendezvous),
    paintId: paintIdToBytes(value.paintId),
    concede: value.concede === undefined ? undefined : paintIdToBytes(value.concede),
    ignore: value.ignore.map(paintIdToBytes),
  })

const ends = { source: guid, destination: guid, port: uint(48) }

export const reflection = record({
  step: fc.constantFrom(...STEPS),
  flow: record(ends),
  tag: uint(7),
  nonce: uint(52),
  copies: fc.array(record({ ...ends, tag: uint(7) }), { maxLength: 3 }),
})

export const FEATURE_CODECS = [
  protobuf(
    'a lease',
    Lease,
    record({ publicKey: bytes, incarnation: u32, counter: u32, lifetimeMs: u32 }),
  ),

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
  ),

  protobuf(
    'a receipt',
    PublishAck,
    record({ incarnation: u32, number: u32, mask: u32, refused: flag }),
  ),

  protobuf(
    'a holding',
    HolderProof,
    record({
      publicKey: bytes,
      object: bytes,
      search: u32,
      addresses: fc.array(fc.string(), { maxLength: 8 }),
    }),
  ),

  protobuf(
    'a reply',
    SearchReply,
    record({
      search: u32,
      kind: u32,
      trail: u32,
      holder: bytes,
      proof: bytes,
      hops: bytes,
      standsIn: flag,
    }),
  ),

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
  ),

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
  ),

  codec(
    'a route',
    fc.array(record({ guid, rtt: uint(16), via }), { maxLength: 5 }),
    (hops) => hops.reduce((route, hop) => appendHop(route, hop, MAX_PAYLOAD_BYTES), EMPTY),
    decodeHops,
  ),

  codec(
    'a extended envelope',
    record({ tag: maybe(u32), protection: maybe(protection), envelope: bytes }),
    encodeExtended,
    decodeExtended,
  ),

  codec(
    'a constraint',
    circles.map(Constraint.of),
    (constraint) => constraint.bytes,
    Constraint.decode,
  ),

  codec(
    'a run of receipts',
    fc.array(fc.tuple(u32, uint(48)).map((pair) => pair.join('/'))),
    (names) => {
      const writer = Writer.of(10 * names.length)
      for (const [id, sequence] of names.map((name) => name.split('/')))
        writer.u32(+id).u48(+sequence)
      return writer.finish()
    },
    readFlowAcks,
  ),

  protobuf(
    'a request for a summary',
    SummaryRequest,
    record({ held: fc.array(bytes), watched: fc.array(bytes), holdMs: u32, whole: flag }),
  ),

  protobuf(
    'a summary',
    Summary,
    record({
      links: fc.array(record({ peer: bytes, microseconds: u32, samples: u32, lost: u32 })),
    }),
  ),

  protobuf('a request for protection', ProtectRequest, record({ budgetMs: u32 })),

  codec(
    'a post',
    draft,
    (value) => signPost(crypto, value).signed,
    (input) => {
      const { group, sender, sequence, isReliable, priority, data } = readPost(input)
      return { group, sender, sequence, isReliable, priority, data }
    },
  ),

  codec(
    'a fragment of a post',
    record({ name: uint(48), index: uint(16), count: uint(9), data: bytes }),
    ({ name, index, count, data }) =>
      Writer.of(10 + data.length)
        .u48(name)
        .u16(index)
        .u16(count)
        .bytes(data)
        .finish(),
    decodePostFragment,
  ),

  codec(
    "an edge's packet",
    record({ type: uint(8), port: uint(48), tag: uint(8), body: bytes }),
    encodeEdgePacket,
    decodeEdgePacket,
  ),

  codec('a paint', paint, writePaint, decodePaint),

  codec(
    'a notification',
    record({
      rendezvous: guid,
      round: u32,
      painters: fc.array(record({ paintId, hops: u32 }), { minLength: 1, maxLength: 2 }),
      isEnd: flag,
    }),
    ({ rendezvous, round, painters: [holder, quashed], isEnd }) =>
      encode(Notify, {
        group: guidToBytes(rendezvous),
        round,
        paintId: paintIdToBytes(holder.paintId),
        hops: holder.hops,
        quashed: quashed && paintIdToBytes(quashed.paintId),
        quashedHops: quashed?.hops,
        isEnd,
      }),
    decodeNotification,
  ),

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
  ),

  protobuf(
    "a graft's reply",
    GraftReply,
    record({ answer: u32, port: uint(48), ancestors: fc.array(u32), progress: bytes }),
  ),

  codec('a reflection', reflection, encodeReflect, decodeReflect),
]
