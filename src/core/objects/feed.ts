// Keeps one other node up to date on those of one holder's pointers that lead through it.

import type { Guid } from '../base/guid.js'
import { DEFAULT_TIMEOUT_MS } from '../base/limits.js'
import type { TransportParts } from '../transport/parts.js'
import { randomId } from '../wire/bytes.js'
import { type PointerChange, PointerUpdate } from '../wire/generated/objects.js'
import { encode } from '../wire/records.js'
import type { Batch } from './batch.js'
import { distanceTo, type Holder } from './pointers.js'

export const POINTERS_TOPIC = 'pointers'
/** The answer of a node that has not had the feed's earlier updates. */
export const OUT_OF_STEP = Uint8Array.of(1)
/** Small enough not to hold up the overlay's other records. */
const UPDATE_BYTES = 16 * 1024
const CHANGE_BYTES = 16
const FARTHEST_MS = 60_000

/**
 * Updates are numbered and go one at a time, so a peer that takes one has had them all. An empty
 * one therefore refreshes any number of pointers, as a digest would, without hashing them.
 */
export class Feed {
  /** What the peer should have. */
  readonly masks = new Map<Batch, number>()
  /** Changes that it has not been told of, and whether it needs the batch itself. */
  private readonly untold = new Map<Batch, boolean>()
  private readonly id: number
  private sequence = 0
  private isDue = false
  private isBusy = false

  constructor(
    private readonly parts: TransportParts,
    private readonly holder: Holder,
    private readonly peer: Guid,
    /** It has nothing left to keep, or has failed with `masks` in doubt. */
    private readonly ended: () => void,
  ) {
    const { context } = parts
    this.id = randomId(context.host.crypto)
  }

  set(batch: Batch, mask: number): void {
    const old = this.masks.get(batch) ?? 0
    if (mask === old) return
    if (mask === 0) this.masks.delete(batch)
    else this.masks.set(batch, mask)
    this.untold.set(batch, old === 0 || this.untold.get(batch) === true)
    this.refresh()
  }

  /** Sends an update soon, even if nothing has changed. */
  refresh(): void {
    this.isDue = true
    if (this.isBusy) return
    this.isBusy = true
    this.parts.context.host.soon(() => this.send())
  }

  private send(): void {
    const { holder } = this
    const leftMs = Math.max(Math.floor(holder.lease.expiresAt - this.parts.context.clock.now()), 0)
    const data = encode(PointerUpdate, {
      lease: holder.lease.signed,
      leftMs,
      feed: this.id,
      sequence: this.sequence++,
      distanceUs: Math.round(1000 * Math.min(distanceTo(holder), FARTHEST_MS)),
      changes: leftMs > 0 ? this.takeChanges() : [],
    })
    this.isDue = this.untold.size > 0
    const call = { address: this.peer, topic: POINTERS_TOPIC, data, timeoutMs: DEFAULT_TIMEOUT_MS }
    this.parts.messaging.call(call, (reply) => {
      const hasFailed = reply instanceof Error || reply.data.length > 0
      if (hasFailed || leftMs === 0 || (!this.isDue && this.masks.size === 0)) this.ended()
      else if (this.isDue) this.send()
      else this.isBusy = false
    })
  }

  private takeChanges(): PointerChange[] {
    const changes: PointerChange[] = []
    let bytes = 0
    for (const [batch, isNew] of this.untold) {
      const mask = this.masks.get(batch) ?? 0
      const signed = isNew && mask !== 0 ? batch.signed : undefined
      bytes += CHANGE_BYTES + (signed?.length ?? 0)
      if (bytes > UPDATE_BYTES) break
      changes.push({ number: batch.number, mask, batch: signed } as PointerChange)
      this.untold.delete(batch)
    }
    return changes
  }
}
