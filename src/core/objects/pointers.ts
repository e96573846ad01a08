// The pointers that a node has: whose they are, who passed them on, and which objects they name.

import { Budget } from '../base/budget.js'
import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import { MIB } from '../base/limits.js'
import { Signal } from '../base/signal.js'
import type { Batch } from './batch.js'

/**
 * A holder's share has room for all that one node may publish, even one object at a time. A peer's
 * is larger, or one holder could use up the share of each node that passes its pointers on.
 */
const POINTER_BUDGET = { bytes: 640 * MIB, bytesPerPeer: 320 * MIB, bytesPerHolder: 160 * MIB }
const COST_BYTES = { source: 2048, batch: 640, pointer: 160, furtherMask: 48 }
/** These keep a look-up short. A pointer past them is passed on all the same. */
const MAX_LISTED = { perObject: 1024, perHolder: 32 }
const SWEEP_MS = 15_000
export const LEASE_MS = 180_000

/** One life of a node that has published. */
export interface Holder {
  readonly name: string
  readonly guid: Guid
  readonly publicKey: Uint8Array
  readonly incarnation: number
  lease: HeldLease
  readonly batches: Map<number, Batch>
  readonly sources: Map<Guid, Source>
}

export interface HeldLease {
  readonly signed: Uint8Array
  readonly counter: number
  readonly expiresAt: number
}

/** A node that passes a holder's pointers to this one. For its own, that is this node itself. */
export interface Source {
  readonly peer: Guid
  readonly masks: Map<Batch, number>
  feed: number
  sequence: number
  /** To the holder, by way of this source. */
  distanceMs: number
  expiresAt: number
  /** Part of this feed found no room. */
  wasRefused?: boolean
}

interface Listing {
  readonly holder: Holder
  readonly batch: Batch
}

export class Pointers {
  /** The pointers that this node has of that batch are other ones now. */
  readonly changed = new Signal<[Holder, Batch]>()
  readonly renewed = new Signal<[holder: Holder, hadLapsed: boolean]>()
  readonly holders = new Map<string, Holder>()
  size = 0

  private readonly listings = new Map<Guid, Listing[]>()
  private readonly byPeer: Budget<Guid>
  private readonly byHolder: Budget<Guid>

  constructor(
    private readonly context: Context,
    private readonly limits = POINTER_BUDGET,
  ) {
    this.byPeer = new Budget({ total: Infinity, perPeer: limits.bytesPerPeer })
    this.byHolder = new Budget({ total: limits.bytes, perPeer: limits.bytesPerHolder })
    context.clock.every(SWEEP_MS, () => this.sweep())
  }

  /** The batches that name an object and are in force. One may be listed more than once. */
  of(object: Guid): Listing[] {
    const now = this.context.clock.now()
    return this.listings.get(object)?.filter(({ holder }) => holder.lease.expiresAt > now) ?? []
  }

  /** The peer's place as a source of that holder's pointers, if it has one or room for one. */
  source(holder: Holder, peer: Guid): Source | undefined {
    const known = holder.sources.get(peer)
    if (known || !this.spend(holder, peer, COST_BYTES.source)) return known
    const source = { peer, masks: new Map(), feed: 0, sequence: -1, distanceMs: 0, expiresAt: 0 }
    holder.sources.set(peer, source)
    this.holders.set(holder.name, holder)
    return source
  }

  renew(holder: Holder, lease: HeldLease): void {
    const hadLapsed = holder.lease.expiresAt <= this.context.clock.now()
    holder.lease = lease
    this.renewed.emit(holder, hadLapsed)
  }

  /** Sets which pointers of a batch come from that source. Says whether its share had room. */
  set(holder: Holder, source: Source, batch: Batch, mask: number): boolean {
    const growth = +(mask !== 0) - +source.masks.has(batch)
    const cost = COST_BYTES.batch + batch.size * COST_BYTES.pointer
    let others = 0
    for (const each of holder.sources.values()) {
      if (each !== source) others |= each.masks.get(batch) ?? 0
    }
    // A batch is stored once, however many sources it has.
    const stored = others === 0 ? cost : COST_BYTES.furtherMask
    if (!this.spend(holder, source.peer, growth * cost, growth * stored)) return false
    if (mask === 0) source.masks.delete(batch)
    else source.masks.set(batch, mask)

    const before = batch.mask
    batch.mask = (others | mask) >>> 0
    // What comes from the holder itself is passed on more widely.
    if (batch.mask === before && source.peer !== holder.guid) return true
    if (batch.mask !== 0) holder.batches.set(batch.number, batch)
    else if (before !== 0) holder.batches.delete(batch.number)
    const listing = { holder, batch }
    batch.each(batch.mask & ~before, ({ object }) => this.list(object, listing))
    batch.each(before & ~batch.mask, ({ object }) => this.unlist(object, batch))
    this.changed.emit(holder, batch)
    return true
  }

  /** Whether there is room enough to be worth a whole feed again. */
  hasRoom(holder: Holder, peer: Guid): boolean {
    const bytes = this.limits.bytesPerHolder / 16
    return this.spend(holder, peer, bytes) && this.spend(holder, peer, -bytes)
  }

  clear(holder: Holder, source: Source): void {
    for (const batch of source.masks.keys()) this.set(holder, source, batch, 0)
  }

  private list(object: Guid, listing: Listing): void {
    this.size++
    const listed = this.listings.get(object) ?? []
    const { guid } = listing.holder
    // Incarnations cost nothing, so a node's lives share its places, and the oldest gives way.
    const theirs = listed.filter(({ holder }) => holder.guid === guid)
    if (theirs.length >= MAX_LISTED.perHolder)
      listed.splice(listed.indexOf(theirs[0] as Listing), 1)
    // A new array is no larger than it must be, which counts when there are 100,000.
    if (listed.length < MAX_LISTED.perObject || guid === this.context.self) {
      this.listings.set(object, listed.concat(listing))
    }
  }

  private unlist(object: Guid, batch: Batch): void {
    this.size--
    const listed = this.listings.get(object) ?? []
    const place = listed.findIndex((listing) => listing.batch === batch)
    if (place >= 0) listed.splice(place, 1)
    if (listed.length === 0) this.listings.delete(object)
  }

  /** The peer pays as if it were the only source, and the holder for what is really stored. */
  private spend({ guid }: Holder, peer: Guid, bytes: number, storedBytes = bytes): boolean {
    if (peer === this.context.self) return true
    const { byPeer, byHolder } = this
    if (bytes > 0 && !(byPeer.fits(peer, bytes) && byHolder.fits(guid, storedBytes))) return false
    byPeer.charge(peer, bytes)
    byHolder.charge(guid, storedBytes)
    return true
  }

  private sweep(): void {
    const now = this.context.clock.now()
    for (const holder of this.holders.values()) {
      for (const source of holder.sources.values()) {
        const isLapsed = Math.min(source.expiresAt, holder.lease.expiresAt) <= now
        if (!isLapsed || source.peer === this.context.self) continue
        this.clear(holder, source)
        holder.sources.delete(source.peer)
        this.spend(holder, source.peer, -COST_BYTES.source)
      }
      if (holder.sources.size === 0) this.holders.delete(holder.name)
    }
  }
}

/** By the shortest trail that leads here. */
export function distanceTo({ sources }: Holder): number {
  let distanceMs = Infinity
  for (const source of sources.values()) distanceMs = Math.min(distanceMs, source.distanceMs)
  return distanceMs
}
