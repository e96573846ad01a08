// An envelope: the header that relays read, round a payload that they need not understand.

import { GUID_BYTES, type Guid } from '../base/guid.js'
import { MAX_COPIES } from '../base/limits.js'
import { memo } from '../base/memo.js'
import { MalformedError, Reader, Writer } from './bytes.js'
import type { RouteConstraint } from './constraint.js'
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
  /** Whether other copies of it may be on their way. */
  readonly copied: boolean
  /** Whether it carries an application's data, to which relays apply their own policies. */
  readonly isData: boolean
  /** Whether its origin chose its path, which a reply should then take back. */
  readonly isChosen: boolean
  /** Whether it has waited in a congested queue on its way. */
  readonly isMarked: boolean
  readonly hops: number
  /** How many more times it may wait for a route. With 0, its origin is the one to try again. */
  readonly patience: number
  readonly spread: Spread | undefined
  readonly waypoint: Waypoint | undefined
  /** Tags of the nodes that had no route for it, in the order that it met them. */
  readonly avoid: readonly number[]
  readonly payload: Uint8Array
  /** These two travel in front of it: see extended.ts. */
  readonly constraint: RouteConstraint | undefined
  readonly protection: ProtectionHeader | undefined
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
  const { waypoint, spread, avoid } = envelope
  const flags =
    (envelope.toKey ? TO_KEY : 0) |
    (envelope.copied ? COPIED : 0) |
    (envelope.isData ? DATA : 0) |
    (envelope.isChosen ? CHOSEN : 0) |
    (envelope.isMarked ? MARKED : 0) |
    (WAYPOINT_MODES.indexOf(waypoint?.mode) << WAYPOINT_SHIFT)
  const scale = spread?.rule === 'expected' ? SPREAD_SCALE : 1
  const size = FIXED_BYTES + (waypoint ? GUID_BYTES : 0) + 4 * avoid.length + payload.length
  const writer = Writer.of(size)
    .u8(envelope.kind)
    .u8(flags)
    .u8(envelope.hops)
    .u8((envelope.patience << 4) | avoid.length)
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
    copied: (flags & COPIED) !== 0,
    isData: (flags & DATA) !== 0,
    isChosen: (flags & CHOSEN) !== 0,
    isMarked: (flags & MARKED) !== 0,
    hops,
    patience: counts >> 4,
    spread,
    waypoint,
    avoid,
    payload: reader.rest(),
    constraint: undefined,
    protection: undefined,
  }
}

function decodeSpread(value: number): Spread | undefined {
  if (value === 0) return undefined
  const rule = value < SPREAD_SCALE ? 'copies' : 'expected'
  const count = rule === 'copies' ? value : value / SPREAD_SCALE
  if (count > MAX_COPIES) throw new MalformedError('too many copies')
  return { rule, count }
}

/** Spelt out, as a spread here costs a twentieth of a busy sender's time. */
export function oneHopOn(envelope: Envelope): { -readonly [K in keyof Envelope]: Envelope[K] } {
  return {
    kind: envelope.kind,
    origin: envelope.origin,
    destination: envelope.destination,
    toKey: envelope.toKey,
    copied: envelope.copied,
    isData: envelope.isData,
    isChosen: envelope.isChosen,
    isMarked: envelope.isMarked,
    hops: envelope.hops + 1,
    patience: envelope.patience,
    spread: envelope.spread,
    waypoint: envelope.waypoint,
    avoid: envelope.avoid,
    payload: envelope.payload,
    constraint: envelope.constraint,
    protection: envelope.protection,
  }
}

/** An envelope as its origin makes it: for a node, on the usual route, and retried by the origin. */
export function createEnvelope(
  kind: number,
  origin: Guid,
  destination: Guid,
  payload: Uint8Array,
  options?: Partial<
    Omit<Envelope, 'kind' | 'origin' | 'destination' | 'isMarked' | 'hops' | 'avoid' | 'payload'>
  >,
): Envelope {
  return {
    kind,
    origin,
    destination,
    toKey: options?.toKey ?? false,
    copied: options?.copied ?? false,
    isData: options?.isData ?? false,
    isChosen: options?.isChosen ?? false,
    isMarked: false,
    hops: 0,
    patience: options?.patience ?? 0,
    spread: options?.spread,
    waypoint: options?.waypoint,
    avoid: [],
    payload,
    constraint: options?.constraint,
    protection: options?.protection,
  }
}
