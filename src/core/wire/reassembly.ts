// Puts fragments together again, within a budget for each peer and one for all. A sender may
// abandon a record half way, so when room is short the stale ones give way.

import { concat } from 'uint8arrays'
import { Budget } from '../base/budget.js'
import type { Clock } from '../base/clock.js'
import { ExpiringMap } from '../base/expiring-map.js'
import type { Guid } from '../base/guid.js'
import { MIB } from '../base/limits.js'
import { EMPTY, MalformedError } from './bytes.js'
import type { Fragment } from './fragments.js'

const BUDGET = { total: 128 * MIB, perPeer: 16 * MIB }
/** Counted beside the data, so that tiny fragments cannot fill memory. */
const FRAGMENT_COST_BYTES = 128
/** Longer than relays keep a fragment. */
const LIFETIME_MS = 15_000
const RECENT_MS = 1000
const RENEWAL_MS = 100

interface PartialRecord {
  readonly peer: Guid
  readonly name: string
  readonly count: number
  readonly fragments: Map<number, Uint8Array>
  /** Where the next fragments are copied to. A buffer for each would cost more than the copy. */
  spare: Uint8Array
  bytes: number
  grewAt: number
  renewedAt: number
}

export class Reassembly {
  private readonly partials: ExpiringMap<string, PartialRecord>
  /** Oldest first. */
  private readonly byPeer = new Map<Guid, Set<PartialRecord>>()
  private readonly budget = new Budget<Guid>(BUDGET)

  constructor(
    private readonly clock: Clock,
    /** Hears of each unfinished record that is dropped for want of room. */
    private readonly evicted?: (peer: Guid, name: string) => void,
  ) {
    this.partials = new ExpiringMap(clock, {
      lifetimeMs: LIFETIME_MS,
      capacity: BUDGET.total / FRAGMENT_COST_BYTES,
      onLapse: (partial) => this.release(partial),
    })
  }

  get bytes(): number {
    return this.budget.used
  }

  /** Returns the whole once its last fragment has come. */
  add(peer: Guid, name: string, { index, count, data }: Fragment): Uint8Array | undefined {
    const partial = this.partials.get(name) ?? {
      peer,
      name,
      count,
      fragments: new Map(),
      spare: EMPTY,
      bytes: 0,
      grewAt: 0,
      renewedAt: -Infinity,
    }
    if (index >= count || count !== partial.count) throw new MalformedError('a stray fragment')
    const now = this.clock.now()
    partial.grewAt = now
    // It at most doubles, so a peer must send half of what it makes this node hold.
    const nextFragments = Math.min(partial.fragments.size + 1, count - partial.fragments.size)
    const newBytes = partial.spare.length < data.length ? nextFragments * data.length : 0
    const cost = newBytes + FRAGMENT_COST_BYTES * (partial.bytes === 0 ? 8 : 1)
    if (partial.fragments.has(index) || !this.makeRoom(partial, cost)) return undefined
    if (partial.bytes === 0)
      this.byPeer.set(peer, (this.byPeer.get(peer) ?? new Set()).add(partial))
    const room = newBytes > 0 ? new Uint8Array(newBytes) : partial.spare
    room.set(data)
    partial.fragments.set(index, room.subarray(0, data.length))
    partial.spare = room.subarray(data.length)
    // Renewing it for each fragment would cost more than the copy.
    if (now - partial.renewedAt >= RENEWAL_MS) {
      partial.renewedAt = now
      this.partials.set(name, partial)
    }
    this.account(partial, cost)
    if (partial.fragments.size < count) return undefined

    this.partials.delete(name)
    this.release(partial)
    return concat(Array.from({ length: count }, (_, at) => partial.fragments.get(at) as Uint8Array))
  }

  /** Whether fragments of it have been coming in just now. */
  isArriving(name: string): boolean {
    return this.clock.now() - (this.partials.get(name)?.grewAt ?? -Infinity) < RECENT_MS
  }

  /** Says whether it could. If not, the growing record itself has been dropped. */
  private makeRoom(growing: PartialRecord, bytes: number): boolean {
    for (let next = this.victimFor(growing, bytes); next; next = this.victimFor(growing, bytes)) {
      this.partials.delete(next.name)
      this.release(next)
      this.evicted?.(next.peer, next.name)
      if (next === growing) return false
    }
    return true
  }

  /** A peer past its own budget pays for it. Others pay only with what has stopped coming. */
  private victimFor(growing: PartialRecord, bytes: number): PartialRecord | undefined {
    const { peer } = growing
    if (!this.budget.fitsShare(peer, bytes)) {
      const [oldest = growing] = this.byPeer.get(peer) ?? []
      return oldest
    }
    if (this.budget.fitsTotal(bytes)) return undefined
    const [quietest] = this.partials.values()
    return quietest && !this.isArriving(quietest.name) ? quietest : growing
  }

  private release(partial: PartialRecord): void {
    const ofPeer = this.byPeer.get(partial.peer)
    ofPeer?.delete(partial)
    if (ofPeer?.size === 0) this.byPeer.delete(partial.peer)
    this.account(partial, -partial.bytes)
  }

  private account(partial: PartialRecord, bytes: number): void {
    partial.bytes += bytes
    this.budget.charge(partial.peer, bytes)
  }
}
