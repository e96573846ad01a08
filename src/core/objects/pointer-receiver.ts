// Takes other nodes' feeds of pointers, and believes only what their holders have signed.

import { equals } from 'uint8arrays'
import { ExpiringMap } from '../base/expiring-map.js'
import { deriveGuid, type Guid } from '../base/guid.js'
import type { TransportParts } from '../transport/parts.js'
import { MalformedError, own } from '../wire/bytes.js'
import { Lease, type PointerChange, PointerUpdate } from '../wire/generated/objects.js'
import { decode, isSignedBy, recordOf } from '../wire/records.js'
import { Batch } from './batch.js'
import { OUT_OF_STEP, POINTERS_TOPIC } from './feed.js'
import { type HeldLease, type Holder, LEASE_MS, type Pointers, type Source } from './pointers.js'
import type { PublishAcks } from './publish-acks.js'

const MAX_LEASE_BYTES = 128
/** A lease is remembered after its pointers have gone, so that it cannot be played again. */
const PAST_LEASES = { lifetimeMs: 3_600_000, capacity: 16_384 }
/** Stands for the round trip to a source that this node has no link with. */
const UNLINKED_MS = 200

export class PointerReceiver {
  private readonly leases: ExpiringMap<string, HeldLease>

  constructor(
    private readonly parts: TransportParts,
    private readonly pointers: Pointers,
    private readonly acks: PublishAcks,
  ) {
    const { context, messaging } = parts
    this.leases = new ExpiringMap(context.clock, PAST_LEASES)
    messaging.topics.handleSystem(POINTERS_TOPIC, (from, data) =>
      this.take(from, decode(PointerUpdate, data)) ? undefined : OUT_OF_STEP,
    )
  }

  /** Says whether the feed may go on. */
  private take(peer: Guid, update: PointerUpdate): boolean {
    const { feed, sequence, changes } = update
    const now = this.parts.context.clock.now()
    const holder = this.holderOf(update)
    if (!holder || holder.lease.expiresAt <= now || update.leftMs === 0) return true
    const source = this.pointers.source(holder, peer)
    if (!source) {
      for (const change of changes) this.refuse(holder, change)
      return true
    }
    if (sequence === 0 && feed !== source.feed) {
      this.pointers.clear(holder, source)
      source.feed = feed
      source.wasRefused = false
    } else if (feed !== source.feed || sequence > source.sequence + 1) return false
    else if (sequence <= source.sequence) return true
    // The source takes what was refused for told, so only a new feed brings it again.
    else if (source.wasRefused && this.pointers.hasRoom(holder, peer)) return false

    source.sequence = sequence
    source.expiresAt = now + Math.min(update.leftMs, LEASE_MS)
    const linkMs = Math.min(this.parts.links.get(peer)?.distanceMs ?? Infinity, UNLINKED_MS)
    source.distanceMs = update.distanceUs / 1000 + linkMs
    for (const change of changes) this.apply(holder, source, change)
    return true
  }

  /** With its lease brought up to date. Undefined for a forged lease, and for this node's own. */
  private holderOf({ lease: signed }: PointerUpdate): Holder | undefined {
    const { host, clock, self } = this.parts.context
    if (signed.length > MAX_LEASE_BYTES) throw new MalformedError('a lease is too large')
    const { publicKey, incarnation, counter, lifetimeMs } = decode(Lease, recordOf(signed))
    const guid = deriveGuid(host.crypto, 'node', publicKey)
    if (guid === self) return undefined
    const name = `${guid}/${incarnation}`
    const known = this.pointers.holders.get(name)
    let lease = known?.lease ?? this.leases.get(name)
    const isChecked = lease !== undefined && equals(lease.signed, signed)
    if (!isChecked && !isSignedBy(host.crypto, 'lease', publicKey, signed)) return this.reject()
    if (!lease || counter > lease.counter) {
      // What a source says is left of it shortens only that source's pointers.
      const expiresAt = clock.now() + Math.min(lifetimeMs, LEASE_MS)
      lease = { signed: own(signed), counter, expiresAt }
      this.leases.set(name, lease)
      if (known) this.pointers.renew(known, lease)
    }
    const empty = { batches: new Map(), sources: new Map() }
    return known ?? { name, guid, publicKey: own(publicKey), incarnation, lease, ...empty }
  }

  private apply(holder: Holder, source: Source, change: PointerChange): void {
    const batch = holder.batches.get(change.number) ?? this.read(holder, change)
    if (!batch) return
    const mask = (change.mask & batch.fullMask) >>> 0
    if (this.pointers.set(holder, source, batch, mask)) return
    source.wasRefused = true
    this.refuse(holder, change)
  }

  private read(holder: Holder, { number, batch: signed }: PointerChange): Batch | undefined {
    if (signed.length === 0) return undefined
    const { crypto } = this.parts.context.host
    const batch = new Batch(crypto, signed)
    const isMeant = batch.number === number && batch.incarnation === holder.incarnation
    const isGenuine = isMeant && isSignedBy(crypto, 'pointers', holder.publicKey, signed)
    return isGenuine ? batch : this.reject()
  }

  /** Only for a genuine batch, or a few bytes here would each send the holder an envelope. */
  private refuse(holder: Holder, change: PointerChange): void {
    const { number, mask } = change
    if (this.read(holder, change)) this.acks.send(holder, { number, mask, refused: true })
  }

  private reject(): undefined {
    this.parts.context.counters.unauthenticated++
    return undefined
  }
}
