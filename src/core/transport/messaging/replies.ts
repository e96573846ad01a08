// The replies that a node keeps until their callers have them, and the room that they leave.

import type { Budget } from '../../base/budget.js'
import type { Clock } from '../../base/clock.js'
import { MIB } from '../../base/limits.js'
import { cancel, type Delivery } from '../channels/delivery.js'

/**
 * A caller past its share must wait with new requests, and so must all once `CROWDED_BYTES` are
 * used. Handlers that are running already may still return much more, up to the total.
 */
export const REPLY_BUDGET = { total: 256 * MIB, perPeer: 16 * MIB }
const CROWDED_BYTES = 64 * MIB
/** A caller that holds less is not made to wait for others, and has the last quarter to itself. */
const MODEST_BYTES = 64 * 1024
const REPLY_COST_BYTES = 256
/** A caller that still waits for a reply asks for it every 2 s, unless it is cut off. */
const UNWANTED_MS = 15_000
/** A caller that gives no reports is taken to have a reply once this much has left behind it. */
const UNREPORTED = { ms: 500, bytes: 4 * MIB }

interface KeptReply {
  readonly body: Uint8Array
  delivery: Delivery
  /** When it was last sent or asked for, on the awake clock. */
  wantedAt: number
}

/** Those of one life of one caller. */
export class Replies {
  /** Oldest first. */
  readonly kept = new Map<number, KeptReply>()

  constructor(
    private readonly clock: Clock,
    private readonly budget: Budget<Replies>,
    private readonly usesReports: boolean,
  ) {}

  get hasRoom(): boolean {
    if (this.bytes < MODEST_BYTES) return this.budget.fitsTotal(1)
    return this.budget.fitsShare(this, 1) && !this.isCrowded
  }

  /** Whether all callers together have used up the room. */
  get isCrowded(): boolean {
    return this.budget.used >= CROWDED_BYTES
  }

  fits(body: Uint8Array): boolean {
    const reserved = this.bytes < MODEST_BYTES ? 0 : REPLY_BUDGET.total / 4
    return this.budget.fitsTotal(body.length + reserved)
  }

  keep(id: number, reply: KeptReply): void {
    this.kept.set(id, reply)
    this.budget.charge(this, reply.body.length + REPLY_COST_BYTES)
  }

  forget(id: number): void {
    const reply = this.kept.get(id)
    if (!reply) return
    cancel(reply.delivery)
    this.kept.delete(id)
    this.budget.release(this, reply.body.length + REPLY_COST_BYTES)
  }

  /** From the oldest on. */
  forgetWhile(shouldForget: (id: number, reply: KeptReply) => boolean): void {
    for (const [id, reply] of this.kept) {
      if (!shouldForget(id, reply)) return
      this.forget(id)
    }
  }

  /** Gives up those that the caller seems to have, or to have lost interest in. */
  forgetUnwanted(queuedBytes: number): void {
    const awake = this.clock.awake()
    this.forgetWhile((_, { delivery, wantedAt }) => {
      const isPast = !this.usesReports && this.bytes - queuedBytes > UNREPORTED.bytes
      return !delivery.queued && awake - wantedAt > (isPast ? UNREPORTED.ms : UNWANTED_MS)
    })
  }

  private get bytes(): number {
    return this.budget.usedBy(this)
  }
}
