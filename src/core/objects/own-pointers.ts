// This node's own pointers: signed in batches, and kept in force by a lease that it renews.

import type { Timer } from '../base/clock.js'
import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import { EMPTY } from '../wire/bytes.js'
import { Lease } from '../wire/generated/objects.js'
import { encode, sign } from '../wire/records.js'
import { BATCH_SIZE, Batch, type Pointer } from './batch.js'
import { type Holder, LEASE_MS, type Pointers, type Source } from './pointers.js'
import { keyOf, ROOTS } from './trails.js'

/** A renewal can be lost, and the next be late, before anything lapses. */
const RENEWAL_MS = LEASE_MS / 3

export class OwnPointers {
  private readonly holder: Holder
  private readonly source: Source
  private readonly renewal: Timer
  private nextNumber = 0

  constructor(
    private readonly context: Context,
    private readonly pointers: Pointers,
  ) {
    const { self, incarnation, host, clock } = context
    this.holder = {
      name: self,
      guid: self,
      publicKey: host.crypto.publicKey,
      incarnation,
      lease: { signed: EMPTY, counter: 0, expiresAt: 0 },
      batches: new Map(),
      sources: new Map(),
    }
    this.source = pointers.source(this.holder, self) as Source
    this.renewal = clock.timer(() => this.renew(LEASE_MS))
  }

  batch(number: number): Batch | undefined {
    return this.holder.batches.get(number)
  }

  /** Lays a pointer to each object on each trail. */
  lay(objects: readonly Guid[], trails: readonly number[]): void {
    const { host, incarnation } = this.context
    if (objects.length === 0) return
    if (!this.renewal.isSet) this.renew(LEASE_MS)
    const all = trails.flatMap((trail) =>
      objects.map((object) => ({ object, trail, key: keyOf(host.crypto, object, trail) })),
    )
    // Pointers with like keys go the same way, so their batch stays whole for most of it.
    all.sort((a, b) => rank(a) - rank(b) || (a.key < b.key ? -1 : 1))
    for (let first = 0; first < all.length; first += BATCH_SIZE) {
      const some = all.slice(first, first + BATCH_SIZE)
      const batch = Batch.sign(host.crypto, incarnation, this.nextNumber++, some)
      this.pointers.set(this.holder, this.source, batch, batch.fullMask)
    }
  }

  withdraw(object: Guid): void {
    for (const { holder, batch } of this.pointers.of(object)) {
      if (holder !== this.holder) continue
      this.pointers.set(holder, this.source, batch, batch.mask - batch.maskOf(object))
    }
  }

  /** A lease of no length withdraws everything at once. */
  stop(): void {
    if (this.renewal.isSet) this.renew(0)
    this.renewal.clear()
  }

  private renew(lifetimeMs: number): void {
    const { host, clock, incarnation } = this.context
    const { publicKey, lease } = this.holder
    const counter = lease.counter + 1
    const record = encode(Lease, { publicKey, incarnation, counter, lifetimeMs })
    const signed = sign(host.crypto, 'lease', record)
    this.pointers.renew(this.holder, { signed, counter, expiresAt: clock.now() + lifetimeMs })
    this.renewal.after(clock.jitter(RENEWAL_MS))
  }
}

function rank({ trail }: Pointer): number {
  return trail < ROOTS ? 0 : trail
}
