// What links, routing, channels, streams and membership decode.

import fc from 'fast-check'
import { decodeStep, encodeStep } from '../../src/core/transport/channels/handshake.js'
import { decodeBounce, encodeBounce } from '../../src/core/wire/bounce.js'
import { Reader, Writer } from '../../src/core/wire/bytes.js'
import { createContact, readContact } from '../../src/core/wire/contact.js'
import { decodeEnvelope, encodeEnvelope, MAX_AVOIDED } from '../../src/core/wire/envelope.js'
import {
  Contacts,
  Hello,
  Introduction,
  RowsRequest,
} from '../../src/core/wire/generated/control.js'
import {
  MAX_PLAIN_BYTES,
  ROLES,
  readPacket,
  writeFrame,
  writeInnerHeader,
} from '../../src/core/wire/packet.js'
import { decodeReply, encodeReply } from '../../src/core/wire/reply.js'
import { decodeReport, encodeReport } from '../../src/core/wire/report.js'
import { readSealedHeader, seal } from '../../src/core/wire/sealed.js'
import {
  CAUSES,
  decodeReset,
  decodeStreamPacket,
  encodeReset,
  encodeStreamPacket,
} from '../../src/core/wire/stream-packet.js'
import { decodeTopicMessage, encodeTopicMessage } from '../../src/core/wire/topic-message.js'
import { bytes, codec, crypto, flag, guid, maybe, protobuf, record, u32, uint } from './codec.js'

const ack = fc
  .tuple(uint(47), uint(12), uint(32), fc.array(fc.tuple(uint(15), uint(15)), { maxLength: 4 }))
  .map(([above, delay, bitmap, runs]) => {
    const largest = above + 2 ** 16
    const ranges = runs.map(([gap, size]) => ({ high: largest - gap, low: largest - gap - size }))
    return { largest, delayMs: delay, bitmap, ranges }
  })

export const envelope = record({
  kind: uint(8),
  origin: guid,
  destination: guid,
  toKey: flag,
  transit: record({
    hops: uint(8),
    avoid: fc.array(uint(32), { maxLength: MAX_AVOIDED }),
    copied: flag,
    isChosen: flag,
    isMarked: flag,
  }),
  handling: record({
    isData: flag,
    patience: uint(4),
    spread: maybe(
      fc.oneof(
        fc.constantFrom(1, 2, 3).map((count) => ({ rule: 'copies' as const, count })),
        uint(7).map((extra) => ({ rule: 'expected' as const, count: 1 + extra / 64 })),
      ),
    ),
    waypoint: maybe(record({ guid, mode: fc.constantFrom('node', 'alias', 'descent') })),
  }),
  payload: bytes,
})

export const bounce = record({
  reason: fc.constantFrom('no-such-node', 'unreachable', 'overloaded', 'no-session', 'denied'),
  copied: flag,
  kind: uint(8),
  destination: guid,
  payload: bytes,
})

export const ROUTING_CODECS = [
  codec(
    'a run of fields',
    fc.tuple(uint(8), uint(16), uint(32), uint(48), guid),
    ([a, b, c, d, e]) => Writer.of(33).u8(a).u16(b).u32(c).u48(d).guid(e).finish(),
    (input) => {
      const reader = new Reader(input)
      return [reader.u8(), reader.u16(), reader.u32(), reader.u48(), reader.guid()]
    },
  ),

  codec(
    'a sealed header',
    record({ type: uint(8), id: uint(32), sequence: uint(48) }),
    (header) => seal(crypto, new Uint8Array(32), header, Uint8Array.of(1)),
    readSealedHeader,
  ),

  codec(
    "a stream's packet",
    record({
      id: uint(32),
      isFromOpener: flag,
      number: maybe(uint(48)),
      feedback: maybe(record({ ack, credit: uint(48), marks: uint(16), route: uint(32) })),
      segment: maybe(record({ index: uint(48), isLast: flag, data: bytes })),
    }),
    encodeStreamPacket,
    (input) => {
      const packet = decodeStreamPacket(input)
      if (packet.feedback) packet.feedback.ack.delayMs = Math.round(packet.feedback.ack.delayMs)
      return packet
    },
  ),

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
  ),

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
      writeInnerHeader(writer, packet)
      for (const frame of packet.frames) writeFrame(writer, frame)
      return writer.finish()
    },
    (input) => {
      const packet = readPacket(input)
      // The delay travels in tenths of a millisecond.
      if (packet.ack) packet.ack.delayMs = Math.round(packet.ack.delayMs)
      return packet
    },
  ),

  codec('an envelope', envelope, encodeEnvelope, decodeEnvelope),

  codec('a bounce', bounce, encodeBounce, decodeBounce),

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
  ),

  codec(
    'a message',
    record({
      system: flag,
      oneWay: flag,
      key: maybe(guid),
      isObject: maybe(fc.constant(true)),
      topic: fc.string({ unit: 'binary', maxLength: 63 }),
      data: bytes,
    }).filter(({ key, isObject }) => key !== undefined || !isObject),
    encodeTopicMessage,
    decodeTopicMessage,
  ),

  codec(
    'a delivery report',
    fc.array(
      record({
        verdict: fc.constantFrom(...(['taken', 'no-handler', 'overloaded'] as const)),
        first: uint(48),
        count: uint(32),
      }),
    ),
    encodeReport,
    decodeReport,
  ),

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
  ),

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
  ),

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
      refused: fc.array(u32, { maxLength: 8 }),
      claim: bytes,
    }),
  ),

  protobuf(
    'an introduction',
    Introduction,
    record({ incarnation: u32, uptimeMs: uint(40), aliases: u32, revision: u32 }),
  ),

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
  ),

  protobuf('a list of contacts', Contacts, record({ contacts: fc.array(bytes) })),
]
