// An envelope: the header that relays read, round a payload that they need not understand.

import { GUID_BYTES, type Guid } from '../base/guid.js'
import { MAX_COPIES } from '../base/limits.js'
import { memo } from '../base/memo.js'
import { MalformedError, Reader, Writer } from './bytes.js'
import type { Constraint } from './constraint.js'
import type { ProtectionHeader } from './extensions.js'
import { EnvelopeKind } from './numbers.js'
import { MAX_FRAME_BYTES } from './packet.js'
import { guidToBytes } from './records.js'

/** How many nodes one round of detours may try. */
export const MAX_AVOIDED = 8

const FIXED_BYTES = 5 + 2 * GUID_BYTES
const MAX_HEADER_BYTES = FIXED_BYTES + GUID_BYTES + 4 * MAX_AVOIDED
/** A bounce puts this much in front of the payload that it returns. */
export const BOUNCE_BYTES = 2 + GUID_BYTES
const MAX_CARRIED_BYTES = MAX_FRAME_BYTES - MAX_HEADER_BYTES
/** The largest payload that fits a packet on any route, there and back. */
export const MAX_PAYLOAD_BYTES = MAX_CARRIED_BYTES - BOUNCE_BYTES

/**
 * A place to pass first: a `node`, or an `alias` whose tree is climbed until a pointer is met,
 * after which the envelope is on its `descent` along the pointers.
 */
const WAYPOINT_MODES = [undefined, 'node', 'alias', 'descent'] as const

export interface Waypoint {
  readonly guid: Guid
  readonly mode: NonNullable<(typeof WAYPOINT_MODES)[number]>
}

export type Spread =
  | { readonly rule: 'copies'; readonly count: number }
  | { readonly rule: 'expected'; readonly count: number }

export interface Envelope {
  readonly kind: number
  /** Only a claim, until a channel has opened the payload. */
  readonly origin: Guid
  readonly destination: Guid
  /** Whether any root of `destination` will do, or only the node with that GUID. */
  readonly toKey: boolean
  readonly handling: Handling
  readonly transit: Transit
  readonly payload: Uint8Array
}

/** What an envelope asks of the nodes that route it. */
export interface Handling {
  /** Whether it carries an application's data, to which relays apply their own policies. */
  readonly isData: boolean
  /** How many more times it may wait for a route. With 0, its origin is the one to try again. */
  readonly patience: number
  readonly spread?: Spread
  readonly waypoint?: Waypoint
  /** These two travel in front of it: see extensions.ts. */
  readonly constraint?: Constraint
  readonly protection?: ProtectionHeader
}

/** What has happened to an envelope on its way. */
export interface Transit {
  readonly hops: number
  /** Tags of the nodes that had no route for it, in the order that it met them. */
  readonly avoid: readonly number[]
  /** Whether other copies of it may be on their way. */
  readonly copied: boolean
  /** Whether its origin chose its route, which a reply should then take back. */
  readonly isChosen: boolean
  /** Whether it has waited in a congested queue. */
  readonly isMarked: boolean
}

const NOT_YET_SENT: Transit = {
  hops: 0,
  avoid: [],
  copied: false,
  isChosen: false,
  isMarked: false,
}

const TO_KEY = 1
const COPIED = 2
const WAYPOINT_SHIFT = 2
const DATA = 16
const CHOSEN = 32
export const MARKED = 64
const FLAGS_OFFSET = 1
/** Expected copies are sent in 64ths, which leaves the values below 64 for plain counts. */
const SPREAD_SCALE = 64
export const HOPS_OFFSET = 2

const encodeOrigin = memo(guidToBytes)
const encodeDestination = memo(guidToBytes)

/** With an empty payload, it gives the header alone. */
export function encodeEnvelope(envelope: Envelope, payload = envelope.payload): Uint8Array {
  const { isData, patience, waypoint, spread } = envelope.handling
  const { hops, avoid, copied, isChosen, isMarked } = envelope.transit
  const flags =
    (envelope.toKey ? TO_KEY : 0) |
    (copied ? COPIED : 0) |
    (isData ? DATA : 0) |
    (isChosen ? CHOSEN : 0) |
    (isMarked ? MARKED : 0) |
    (WAYPOINT_MODES.indexOf(waypoint?.mode) << WAYPOINT_SHIFT)
  const scale = spread?.rule === 'expected' ? SPREAD_SCALE : 1
  const size = FIXED_BYTES + (waypoint ? GUID_BYTES : 0) + 4 * avoid.length + payload.length
  const writer = Writer.of(size)
    .u8(envelope.kind)
    .u8(flags)
    .u8(hops)
    .u8((patience << 4) | avoid.length)
    .u8(Math.round((spread?.count ?? 0) * scale))
    .bytes(encodeOrigin(envelope.origin))
    .bytes(encodeDestination(envelope.destination))
  if (waypoint) writer.guid(waypoint.guid)
  for (const tag of avoid) writer.u32(tag)
  return writer.bytes(payload).finish()
}

/** Sets the mark of an envelope that starts at that place. */
export function markEnvelope(bytes: Uint8Array, start: number): void {
  bytes[start + FLAGS_OFFSET] = (bytes[start + FLAGS_OFFSET] as number) | MARKED
}

export function decodeEnvelope(bytes: Uint8Array): Envelope {
  const reader = new Reader(bytes)
  const kind = reader.u8()
  const flags = reader.u8()
  const hops = reader.u8()
  const counts = reader.u8()
  const spread = decodeSpread(reader.u8())
  const origin = reader.guid()
  const destination = reader.guid()
  const mode = WAYPOINT_MODES[(flags >> WAYPOINT_SHIFT) & 3]
  const waypoint = mode && { guid: reader.guid(), mode }
  const avoid: number[] = []
  while (avoid.length < (counts & 15)) avoid.push(reader.u32())
  if (avoid.length > MAX_AVOIDED) throw new MalformedError('too many avoided nodes')
  const mostBytes = kind === EnvelopeKind.bounce ? MAX_CARRIED_BYTES : MAX_PAYLOAD_BYTES
  if (reader.left > mostBytes) throw new MalformedError('the payload is too large')
  return {
    kind,
    origin,
    destination,
    toKey: (flags & TO_KEY) !== 0,
    handling: { isData: (flags & DATA) !== 0, patience: counts >> 4, spread, waypoint },
    transit: {
      hops,
      avoid,
      copied: (flags & COPIED) !== 0,
      isChosen: (flags & CHOSEN) !== 0,
      isMarked: (flags & MARKED) !== 0,
    },
    payload: reader.rest(),
  }
}

function decodeSpread(value: number): Spread | undefined {
  if (value === 0) return undefined
  const rule = value < SPREAD_SCALE ? 'copies' : 'expected'
  const count = rule === 'copies' ? value : value / SPREAD_SCALE
  if (count > MAX_COPIES) throw new MalformedError('too many copies')
  return { rule, count }
}

/** An envelope as its origin makes it: for a node, on the usual route, and retried by the origin. */
export function createEnvelope(
  kind: number,
  origin: Guid,
  destination: Guid,
  payload: Uint8Array,
  options: Partial<Handling> & { toKey?: boolean } = {},
): Envelope {
  const { toKey = false, isData = false, patience = 0 } = options
  const { spread, waypoint, constraint, protection } = options
  const handling = { isData, patience, spread, waypoint, constraint, protection }
  return { kind, origin, destination, toKey, handling, transit: NOT_YET_SENT, payload }
}

export function withHandling(envelope: Envelope, changes: Partial<Handling>): Envelope {
  return { ...envelope, handling: { ...envelope.handling, ...changes } }
}

export function withTransit(envelope: Envelope, changes: Partial<Transit>): Envelope {
  return { ...envelope, transit: { ...envelope.transit, ...changes } }
}

/** Spelt out, as a spread here costs a twentieth of a busy sender's time. */
export function oneHopOn(envelope: Envelope, payload = envelope.payload): Envelope {
  const { kind, origin, destination, toKey, handling } = envelope
  const { hops, avoid, copied, isChosen, isMarked } = envelope.transit
  const transit = { hops: hops + 1, avoid, copied, isChosen, isMarked }
  return { kind, origin, destination, toKey, handling, transit, payload }
}
