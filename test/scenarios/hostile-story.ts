// What a member that breaks the protocol needs: ways to send, change and forge anything.

import type { Random } from '../../sim/engine/random.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { Batch } from '../../src/core/objects/batch.js'
import { POINTERS_TOPIC } from '../../src/core/objects/feed.js'
import { LEASE_MS } from '../../src/core/objects/pointers.js'
import { keyOf } from '../../src/core/objects/trails.js'
import { CONTROL } from '../../src/core/transport/channels/delivery.js'
import { decodeEnvelope, type Envelope, encodeEnvelope } from '../../src/core/wire/envelope.js'
import { Lease, type PointerChange, PointerUpdate } from '../../src/core/wire/generated/objects.js'
import { FrameType } from '../../src/core/wire/numbers.js'
import { encode, sign } from '../../src/core/wire/records.js'

export function sendFrame(from: SimNode, to: SimNode, type: number, body: Uint8Array): void {
  const frame = { type, body, queueKey: '', queuedAt: from.process.now() }
  from.overlay.links.get(to.guid)?.send({ ...frame, reroute() {}, discard() {} })
}

export function inject(from: SimNode, to: SimNode, envelope: Envelope): void {
  sendFrame(from, to, FrameType.envelope, encodeEnvelope(envelope))
}

/** The node handles what `change` returns in place of each envelope that comes to it. */
export function intercept(
  node: Pick<SimNode, 'overlay'>,
  change: (envelope: Envelope) => Envelope[],
): void {
  const { links } = node.overlay
  const received = links.received.bind(links)
  links.received = ({ type, body }, link) => {
    if (type !== FrameType.envelope) return received({ type, body }, link)
    for (const each of change(decodeEnvelope(body))) {
      received({ type, body: encodeEnvelope(each) }, link)
    }
  }
}

export function flipped(bytes: Uint8Array, index: number): Uint8Array {
  return bytes.map((byte, at) => (at === index ? byte ^ 1 : byte))
}

/** Small bytes make ids, counts and types that mean something; any bytes make the rest. */
export function junk(random: Random, mostBytes: number): Uint8Array {
  const length = random.pick([random.below(32), random.below(mostBytes), mostBytes])
  const mask = random.pick([0, 1, 7, 0xff])
  return random.bytes(length).map((byte) => byte & mask)
}

export function spoiled(random: Random, bytes: Uint8Array): Uint8Array {
  if (bytes.length === 0) return bytes
  const at = random.below(bytes.length)
  return random.pick([bytes, bytes, bytes.subarray(0, at), bytes.with(at, random.u32())])
}

export function sendRecord(from: SimNode, to: SimNode, type: number, body: Uint8Array): void {
  from.overlay.channels.to(to.guid).send(type, body, { plan: CONTROL })
}

export function callSystem(from: SimNode, to: SimNode, topic: string, data: Uint8Array): void {
  from.overlay.messaging.call({ address: to.guid, topic, data, timeoutMs: 500 }, () => {})
}

/** A lease in the name of `holder`, which is genuine only if that is the signer. */
export function leaseBy(signer: SimNode, holder: SimNode, fields: Partial<Lease> = {}): Uint8Array {
  const { publicKey } = holder.process.crypto
  const { incarnation } = holder.overlay.context
  const lease = { publicKey, incarnation, counter: 1, lifetimeMs: LEASE_MS, ...fields }
  return sign(signer.process.crypto, 'lease', encode(Lease, lease))
}

/** The change that lays a new batch whole. */
export function batchBy(
  signer: SimNode,
  incarnation: number,
  number: number,
  objects: readonly string[],
  trail = 0,
): PointerChange {
  const { crypto } = signer.process
  const pointers = objects.map((object) => ({ object, trail, key: keyOf(crypto, object, trail) }))
  const { fullMask, signed } = Batch.sign(crypto, incarnation, number, pointers)
  return { number, mask: fullMask, batch: signed } as PointerChange
}

/** The first update of a new feed, from a source that claims to be next to the holder. */
export function feed(from: SimNode, to: SimNode, lease: Uint8Array, changes: PointerChange[]) {
  const update = { lease, leftMs: LEASE_MS, feed: 1 + Math.floor(from.process.random() * 2 ** 31) }
  callSystem(from, to, POINTERS_TOPIC, encode(PointerUpdate, { ...update, changes }))
}
