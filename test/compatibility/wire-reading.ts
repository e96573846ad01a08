// Reads a sample of the wire format with the product's decoders, into what JSON can hold.

import { decodeNotification, decodePaint } from '../../src/core/groups/paint-router.js'
import { decodeReflect } from '../../src/core/groups/reflection-router.js'
import { decodeStep } from '../../src/core/transport/channels/handshake.js'
import { readFlowAcks } from '../../src/core/transport/protection/flow-acks.js'
import { decodeBounce } from '../../src/core/wire/bounce.js'
import { Reader } from '../../src/core/wire/bytes.js'
import { Constraint } from '../../src/core/wire/constraint.js'
import { isGenuine, readContact } from '../../src/core/wire/contact.js'
import {
  decodeEdgePacket,
  decodePostFragment,
  EdgePacketType,
} from '../../src/core/wire/edge-packet.js'
import { decodeEnvelope } from '../../src/core/wire/envelope.js'
import { decodeExtended } from '../../src/core/wire/extensions.js'
import {
  Contacts,
  Hello,
  Introduction,
  RowsRequest,
} from '../../src/core/wire/generated/control.js'
import { Graft, GraftReply } from '../../src/core/wire/generated/groups.js'
import {
  HolderProof,
  Lease,
  PointerBatch,
  PointerUpdate,
  PublishAck,
  SearchReply,
} from '../../src/core/wire/generated/objects.js'
import { ProtectRequest, Summary, SummaryRequest } from '../../src/core/wire/generated/paths.js'
import { decodeHops } from '../../src/core/wire/hops.js'
import {
  ChannelStep,
  EnvelopeKind,
  FrameType,
  PacketType,
  RecordType,
} from '../../src/core/wire/numbers.js'
import { readFrames, readPacket } from '../../src/core/wire/packet.js'
import { readPost } from '../../src/core/wire/post.js'
import { decode, isSignedBy, type Purpose, recordOf } from '../../src/core/wire/records.js'
import { decodeReply } from '../../src/core/wire/reply.js'
import { decodeReport } from '../../src/core/wire/report.js'
import { readSealedHeader, unseal } from '../../src/core/wire/sealed.js'
import { decodeSearch } from '../../src/core/wire/search.js'
import { decodeReset, decodeStreamPacket } from '../../src/core/wire/stream-packet.js'
import { decodeTopicMessage } from '../../src/core/wire/topic-message.js'
import { SodiumCrypto } from '../../src/hosts/node/sodium-crypto.js'

type Read = (bytes: Uint8Array) => unknown

/** The bytes 0 to 31: the samples' Ed25519 seed, and the key that they are sealed with. */
const KEY = Uint8Array.from({ length: 32 }, (_, place) => place)
const crypto = new SodiumCrypto(KEY)

/** The samples keep the names that they were released with. */
const RELEASED_NAMES: Record<string, string> = {
  constraint: 'ban',
  extended: 'steered',
  protection: 'course',
  checkpoint: 'mark',
  checkpointEcho: 'markEcho',
  flowAcks: 'receipts',
  conflict: 'rivals',
  searchReply: 'finding',
  publishAck: 'receipt',
}

const asReleased = <Value>(
  fields: Record<string, Value>,
  names = RELEASED_NAMES,
): Record<string, Value> =>
  Object.fromEntries(Object.entries(fields).map(([name, value]) => [names[name] ?? name, value]))

export const NUMBERS: Record<string, Record<string, number>> = {
  packet: PacketType,
  frame: asReleased(FrameType),
  envelope: asReleased(EnvelopeKind),
  step: ChannelStep,
  record: asReleased(RecordType),
  edge: asReleased(EdgePacketType, { ...RELEASED_NAMES, fragment: 'part' }),
}

/** For a body whose fields have been renamed. */
const renamed =
  (read: Read, names: Record<string, string>): Read =>
  (bytes) =>
    asReleased(read(bytes) as Record<string, unknown>, names)

const protobuf =
  (type: Parameters<typeof decode>[0]): Read =>
  (bytes) =>
    decode(type, bytes)

const signed =
  (purpose: Purpose, type: Parameters<typeof decode>[0]): Read =>
  (bytes) => ({
    record: decode(type, recordOf(bytes)),
    isGenuine: isSignedBy(crypto, purpose, crypto.publicKey, bytes),
  })

const sealed =
  (read: Read): Read =>
  (bytes) => {
    const header = readSealedHeader(bytes)
    return { ...header, plain: read(unseal(crypto, KEY, header, bytes) as Uint8Array) }
  }

/** The samples have an envelope's fields side by side. */
function readEnvelope(bytes: Uint8Array) {
  const { handling, transit, ...rest } = decodeEnvelope(bytes)
  return { ...rest, ...handling, ...transit }
}

const readRoute: Read = (bytes) => decodeHops(bytes.subarray(4))

/** Bodies that a handler reads by itself are missing. The tests give those to a running node. */
const BODIES: Record<string, Read> = {
  'packet/sealed': sealed(readPacket),
  'frame/envelope': readEnvelope,
  'frame/reflect': decodeReflect,
  'frame/steered': (bytes) => asReleased({ ...decodeExtended(bytes) }),
  'frame/ban': (bytes) => Constraint.decode(bytes.subarray(4)).bytes,
  'envelope/bounce': decodeBounce,
  'envelope/channel': decodeStep,
  'envelope/query': readRoute,
  'envelope/answer': readRoute,
  'envelope/search': decodeSearch,
  'envelope/finding': renamed(protobuf(SearchReply), { kind: 'news', proof: 'holding' }),
  'envelope/receipt': protobuf(PublishAck),
  'envelope/edge': decodeEdgePacket,
  'step/offer': decodeStep,
  'step/accept': decodeStep,
  'step/confirm': decodeStep,
  'step/sealed': sealed((plain) => readFrames(new Reader(plain))),
  'record/message': decodeTopicMessage,
  'record/request': (bytes) => decodeTopicMessage(bytes.subarray(10)),
  'record/reply': decodeReply,
  'record/messageReport': decodeReport,
  'record/replyReport': decodeReport,
  'record/paint': renamed(decodePaint, { paintId: 'colour' }),
  'record/notify'(bytes) {
    const { painters, ...notification } = decodeNotification(bytes)
    const released = painters.map(({ paintId, hops }) => ({ colour: paintId, hops }))
    return { ...notification, painters: released }
  },
  'record/receipts': readFlowAcks,
  'record/stream': (bytes) => {
    const { feedback, ...packet } = decodeStreamPacket(bytes)
    return { ...packet, report: feedback && asReleased({ ...feedback }, { route: 'path' }) }
  },
  'record/reset': decodeReset,
  'edge/post'(bytes) {
    const { signed, ...post } = readPost(bytes)
    return { ...post, isGenuine: isSignedBy(crypto, 'post', post.publicKey, signed) }
  },
  'edge/part': decodePostFragment,
  'control/contact'(bytes) {
    const contact = readContact(crypto, bytes)
    return { ...contact, signed: undefined, isGenuine: isGenuine(crypto, contact) }
  },
  'control/Hello': protobuf(Hello),
  'control/Introduction': protobuf(Introduction),
  'control/RowsRequest': protobuf(RowsRequest),
  'control/Contacts': protobuf(Contacts),
  'control/Lease': signed('lease', Lease),
  'control/PointerBatch': signed('pointers', PointerBatch),
  'control/Holding': signed('holding', HolderProof),
  'control/PointerUpdate': protobuf(PointerUpdate),
  'control/SummaryRequest': protobuf(SummaryRequest),
  'control/Summary': protobuf(Summary),
  'control/ProtectRequest': protobuf(ProtectRequest),
  'control/Graft': protobuf(Graft),
  'control/GraftReply': protobuf(GraftReply),
}

export function unwrap(kind: string, bytes: Uint8Array): { type?: number; body: Uint8Array } {
  const [family] = kind.split('/')
  if (family === 'frame' || family === 'record') return readFrames(new Reader(bytes))[0]
  if (family === 'edge') return decodeEdgePacket(bytes)
  if (family === 'control') return { body: bytes }
  if (family !== 'envelope') return { type: bytes[0], body: bytes }
  const { kind: type, payload: body, ...header } = readEnvelope(bytes)
  return { type, ...header, body }
}

/** `kind` is a family and a name, such as `frame/ban`. Bytes become hex. */
export function readSample(kind: string, bytes: Uint8Array): { type?: number } {
  const { body, ...header } = unwrap(kind, bytes)
  const hex = (_: string, value: unknown) =>
    value instanceof Uint8Array ? Buffer.from(value).toString('hex') : value
  // A Buffer's own `toJSON` would come before the replacer.
  const text = JSON.stringify({ ...header, body: BODIES[kind]?.(body) ?? body }, function (key) {
    return hex(key, this[key])
  })
  return JSON.parse(text)
}
