// The plain messages that this node has sent and that no report has settled yet. Each ends as
// taken by its handler or as undeliverable, wherever on the way it may have been dropped.

import type { Timeout } from '../../base/clock.js'
import type { Context } from '../../base/context.js'
import type { Guid } from '../../base/guid.js'
import type { Signal } from '../../base/signal.js'
import type { Undeliverable } from '../../base/types.js'
import { randomId } from '../../wire/bytes.js'
import { type Delivery, type Failure, isSamePlan, type Plan } from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'
import { IdWindow } from './id-window.js'

const SWEEP_MS = 500
/** For a node that stops, and for a peer that gives no reports and so must be asked. */
const QUICK_SWEEP_MS = 50
/** A report that has not come by then was probably lost. */
const INQUIRY_AFTER_MS = 1000
/** Longer than relays keep a message, so that its bounce, which names the cause, comes first. */
const DEADLINE_MS = 15_000
const MAX_PRESUMED = 65_536
const MAX_BATCH = 64

/** Asks a peer for its report. `done` hears whether the peer is of a release that gives none. */
type Inquire = (peer: Guid, done: (givesNone: boolean) => void) => void

/** Ids count up for each peer, so that its reports stay short. */
interface PeerMessages {
  readonly peer: Guid
  readonly unsettled: IdWindow<MessageBatch>
  /** Those to a peer that gives no reports, which has answered since. They may yet bounce. */
  readonly presumed: Map<number, MessageBatch>
  usedAt: number
  /** The oldest at the last sweep, and when a report last moved that on. */
  oldest: MessageBatch | undefined
  movedAt: number
  isInquiring: boolean
}

/** Messages with consecutive ids that were queued together. An object for each would halve the rate. */
export class MessageBatch implements Delivery {
  firstId = 0
  count = 0
  /** How many are still outstanding. */
  open = 0
  queued = 0
  cancelled = false
  /** On the awake clock, and up to a sweep too early. */
  leftAt = 0
  /** A report has settled one of them since a sweep last found this batch the oldest. */
  isReported = false
  /** False if it has left for a peer that gives no reports. */
  expectsReport = true
  /** For a sender that waits for room: the message has begun to leave, or has failed. */
  released: (() => void) | undefined

  constructor(
    private readonly owner: Outstanding,
    readonly to: Guid,
    readonly topic: string,
    readonly plan: Plan,
    /** False for one message that may have to be called back. */
    readonly isShared: boolean,
  ) {}

  get lastId(): number {
    return (this.firstId + this.count - 1) >>> 0
  }

  admit({ usesReports }: SessionTerms): boolean {
    this.expectsReport = usesReports
    if (!usesReports) this.owner.sweepSoon()
    this.leftAt = this.owner.sweptAt
    this.released?.()
    return true
  }

  failed(reason: Failure): void {
    for (let at = 0; at < this.count; at++)
      this.owner.fail(this.to, (this.firstId + at) >>> 0, reason)
  }
}

export class Outstanding {
  /** How many are unsettled. */
  size = 0
  /** Stands in for the time, which would cost each message a call of the host. */
  sweptAt = 0
  /** Ahead of every peer's ids, so a new one never repeats those of an old one. */
  private nextId: number
  private readonly byPeer = new Map<Guid, PeerMessages>()
  private readonly sweeper: Timeout
  private isStopping = false
  private isSweepNear = false

  constructor(
    private readonly context: Context,
    private readonly undeliverable: Signal<[Undeliverable]>,
    private readonly inquire: Inquire,
  ) {
    // Small integers make quicker keys.
    this.nextId = randomId(context.host.crypto) >>> 3
    this.sweeper = context.clock.timeout(() => this.sweep())
  }

  /** The message's id is the `lastId` of the batch that it returns. */
  add(to: Guid, topic: string, plan: Plan, isShared: boolean): MessageBatch {
    const sent = this.byPeer.get(to) ?? this.open(to)
    const last = sent.unsettled.newest
    const hasRoom = isShared && last?.isShared && last.queued > 0 && last.count < MAX_BATCH
    const joins = hasRoom && last.topic === topic && isSamePlan(last.plan, plan)
    const batch = joins ? last : new MessageBatch(this, to, topic, plan, isShared)
    const id = sent.unsettled.push(batch)
    if (batch.count++ === 0) batch.firstId = id
    batch.open++
    sent.usedAt = this.sweptAt
    this.nextId++
    this.size++
    return batch
  }

  unsettledWith(peer: Guid): IdWindow<MessageBatch> | undefined {
    return this.byPeer.get(peer)?.unsettled
  }

  find(peer: Guid, id: number): MessageBatch | undefined {
    const sent = this.byPeer.get(peer)
    return sent?.unsettled.get(id) ?? sent?.presumed.get(id)
  }

  /** Returns its batch if it was still outstanding. What is left of a settled batch is not sent. */
  forget(peer: Guid, id: number): MessageBatch | undefined {
    const batch = this.find(peer, id)
    if (!batch) return undefined
    const { unsettled, presumed } = this.byPeer.get(peer) as PeerMessages
    presumed.delete(id)
    this.settle(unsettled, id, batch)
    return batch
  }

  /** The same, for a caller that has found the message already. */
  settle(unsettled: IdWindow<MessageBatch>, id: number, batch: MessageBatch): void {
    if (unsettled.delete(id)) this.size--
    if (--batch.open === 0) batch.cancelled = true
  }

  /** Tells the application, once. */
  fail(peer: Guid, id: number, reason: Undeliverable['reason']): void {
    const batch = this.forget(peer, id)
    if (!batch) return
    batch.released?.()
    this.undeliverable.emit({ to: peer, topic: batch.topic, reason })
  }

  /** For a node that is about to stop: it asks for reports without waiting for them first. */
  beginStop(): void {
    this.isStopping = true
    this.sweep()
  }

  sweepSoon(): void {
    if (!this.isSweepNear) this.sweeper.after(QUICK_SWEEP_MS)
    this.isSweepNear = true
  }

  failAll(): void {
    for (const { peer, unsettled } of this.byPeer.values()) {
      for (const id of unsettled.keys()) this.fail(peer, id, 'unreachable')
    }
  }

  private open(peer: Guid): PeerMessages {
    if (!this.sweeper.isSet) {
      this.sweptAt = this.context.clock.awake()
      this.sweeper.after(SWEEP_MS)
    }
    const sent: PeerMessages = {
      peer,
      unsettled: new IdWindow(this.nextId >>> 0),
      presumed: new Map(),
      usedAt: 0,
      oldest: undefined,
      movedAt: -Infinity,
      isInquiring: false,
    }
    this.byPeer.set(peer, sent)
    return sent
  }

  private sweep(): void {
    this.sweptAt = this.context.clock.awake()
    this.isSweepNear = false
    for (const sent of this.byPeer.values()) this.review(sent)
    if (this.isStopping) this.sweepSoon()
    else if (this.byPeer.size > 0 && !this.isSweepNear) this.sweeper.after(SWEEP_MS)
  }

  private review(sent: PeerMessages): void {
    const { peer, unsettled, presumed, usedAt } = sent
    const expiry = this.sweptAt - DEADLINE_MS
    // While reports keep settling the oldest, the route or the receiver is only slow.
    if (sent.oldest?.isReported) sent.movedAt = this.sweptAt
    if (sent.movedAt <= expiry) {
      for (const id of leftBy(unsettled, expiry)) this.fail(peer, id, 'unreachable')
    }
    sent.oldest = unsettled.oldest
    if (sent.oldest) sent.oldest.isReported = false
    for (const [id, { leftAt }] of presumed) {
      if (leftAt > expiry && presumed.size <= MAX_PRESUMED) break
      presumed.delete(id)
    }
    if (unsettled.size > 0) this.inquireIfLate(sent)
    else if (presumed.size === 0 && usedAt < expiry) this.byPeer.delete(peer)
  }

  private inquireIfLate(sent: PeerMessages): void {
    const { peer, unsettled, presumed, oldest, isInquiring } = sent
    if (isInquiring) return
    const isDue = this.isStopping || !oldest?.expectsReport
    const late = leftBy(unsettled, this.sweptAt - (isDue ? 0 : INQUIRY_AFTER_MS))
    if (late.length === 0) return
    sent.isInquiring = true
    this.inquire(peer, (givesNone) => {
      sent.isInquiring = false
      for (const id of givesNone ? late : []) {
        const batch = unsettled.get(id)
        if (!batch) continue
        unsettled.delete(id)
        this.size--
        presumed.set(id, batch)
      }
      if (givesNone && unsettled.size > 0) this.sweepSoon()
    })
  }
}

/** Messages leave in the order that they were sent. */
function leftBy(unsettled: IdWindow<MessageBatch>, time: number): number[] {
  return unsettled.keys(({ queued, leftAt }) => queued === 0 && leftAt <= time)
}
