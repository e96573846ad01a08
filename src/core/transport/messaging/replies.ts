// The replies that a node keeps until their callers have them, and the room that they leave.

import type { Clock } from '../../base/clock.js'
import { MIB } from '../../base/limits.js'
import type { Delivery } from '../channels/delivery.js'

/** Past these, new requests wait. */
const ROOM_BYTES = 64 * MIB
const ROOM_BYTES_PER_CALLER = 16 * MIB
/** Handlers that are running already may still return much more, up to this. */
const MAX_BYTES = 256 * MIB
/** A caller that holds less is not made to wait for others, and has the last quarter to itself. */
const MODEST_BYTES = 64 * 1024
const REPLY_COST_BYTES = 256
/** A caller that still waits for a reply asks for it every 2 s, unless it is cut off. */
const PATIENCE_MS = 15_000
/** A caller that gives no reports is taken to have a reply once this much has left behind it. */
const UNREPORTED = { ms: 500, bytes: 4 * MIB }

export interface KeptReply {
  readonly body: Uint8Array
  delivery: Delivery
  /** When it was last sent or asked for, on the awake clock. */
  wantedAt: number
}

/** What all callers' replies take together. */
export interface ReplyStore {
  bytes: number
}

/** Those of one life of one caller. */
export class Replies {
  /** Oldest first. */
  readonly kept = new Map<number, KeptReply>()
  private bytes = 0

  constructor(
    private readonly clock: Clock,
    private readonly store: ReplyStore,
    private readonly usesReports: boolean,
  ) {}

  get hasRoom(): boolean {
    if (this.bytes < MODEST_BYTES) return this.store.bytes < MAX_BYTES
    return this.bytes < ROOM_BYTES_PER_CALLER && !this.isCrowded
  }

  /** Whether all callers together have used up the room. */
  get isCrowded(): boolean {
    return this.store.bytes >= ROOM_BYTES
  }

  fits(body: Uint8Array): boolean {
    const share = this.bytes < MODEST_BYTES ? 1 : 0.75
    return this.store.bytes + body.length <= share * MAX_BYTES
  }

  keep(id: number, reply: KeptReply): void {
    this.kept.set(id, reply)
    this.account(reply.body.length + REPLY_COST_BYTES)
  }

  forget(id: number): void {
    const reply = this.kept.get(id)
    if (!reply) return
    reply.delivery.cancelled = true
    this.kept.delete(id)
    this.account(-reply.body.length - REPLY_COST_BYTES)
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
      return !delivery.queued && awake - wantedAt > (isPast ? UNREPORTED.ms : PATIENCE_MS)
    })
  }

  private account(bytes: number): void {
    this.bytes += bytes
    this.store.bytes += bytes
  }
}
