// The plain messages that this node has sent and that no report has settled yet. Each ends as
// taken by its handler or as undeliverable, wherever on the way it may have been dropped.

import type { Delivery, Failure, Plan } from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'
import type { Timeout } from '../clock.js'
import type { Context } from '../context.js'
import type { Guid } from '../guid.js'
import type { Signal } from '../signal.js'
import type { Undeliverable } from '../types.js'
import { randomId } from '../wire/bytes.js'

const SWEEP_MS = 500
/** For a node that stops, and for a peer that gives no reports and so must be asked. */
const HURRIED_SWEEP_MS = 50
/** A report that has not come by then was probably lost. */
const INQUIRY_AFTER_MS = 1000
/** Longer than relays keep a message, so that its bounce, which names the cause, comes first. */
const DEADLINE_MS = 15_000
const MAX_PRESUMED = 65_536

/** Asks a peer for its report. `done` hears whether the peer is of a release that gives none. */
type Inquire = (peer: Guid, done: (givesNone: boolean) => void) => void

/** Ids count up for each peer, so that its reports stay short. */
interface Conversation {
  readonly peer: Guid
  nextId: number
  /** Oldest first. */
  readonly unsettled: Map<number, SentMessage>
  /** Those to a peer that gives no reports, which has answered since. They may yet bounce. */
  readonly presumed: Map<number, SentMessage>
  usedAt: number
  /** The oldest at the last sweep, and when a report last moved that on. */
  oldest: SentMessage | undefined
  movedAt: number
  isInquiring: boolean
}

export class SentMessage implements Delivery {
  queued = 0
  cancelled = false
  /** On the awake clock, and up to a sweep too early. */
  leftAt = 0
  isReported = false
  /** False if it has left for a peer that gives no reports. */
  expectsReport = true
  /** For a sender that waits for room: the message has begun to leave, or has failed. */
  released: (() => void) | undefined

  constructor(
    private readonly owner: Outstanding,
    readonly to: Guid,
    readonly id: number,
    readonly topic: string,
    readonly plan: Plan,
  ) {}

  admit({ usesReports }: SessionTerms): boolean {
    this.expectsReport = usesReports
    if (!usesReports) this.owner.sweepSoon()
    this.leftAt = this.owner.sweptAt
    this.released?.()
    return true
  }

  failed(reason: Failure): void {
    this.owner.fail(this, reason)
  }
}

export class Outstanding {
  /** How many are unsettled. */
  size = 0
  /** Stands in for the time, which would cost each message a call of the host. */
  sweptAt = 0
  /** Ahead of every conversation's ids, so a new one never repeats those of an old one. */
  private nextId: number
  private readonly conversations = new Map<Guid, Conversation>()
  private readonly sweeper: Timeout
  private isHurried = false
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

  add(to: Guid, topic: string, plan: Plan): SentMessage {
    const conversation = this.conversations.get(to) ?? this.open(to)
    const message = new SentMessage(this, to, conversation.nextId++ >>> 0, topic, plan)
    conversation.unsettled.set(message.id, message)
    conversation.usedAt = this.sweptAt
    this.nextId++
    this.size++
    return message
  }

  unsettledWith(peer: Guid): ReadonlyMap<number, SentMessage> {
    return this.conversations.get(peer)?.unsettled ?? new Map()
  }

  find(peer: Guid, id: number): SentMessage | undefined {
    const conversation = this.conversations.get(peer)
    return conversation?.unsettled.get(id) ?? conversation?.presumed.get(id)
  }

  /** Says whether it was still outstanding. What is left of it is not sent. */
  forget(message: SentMessage): boolean {
    const conversation = this.conversations.get(message.to)
    message.cancelled = true
    if (!conversation?.unsettled.delete(message.id)) {
      return conversation?.presumed.delete(message.id) ?? false
    }
    this.size--
    return true
  }

  /** Tells the application, once. */
  fail(message: SentMessage, reason: Undeliverable['reason']): void {
    if (!this.forget(message)) return
    message.released?.()
    this.undeliverable.emit({ to: message.to, topic: message.topic, reason })
  }

  /** For a node that is about to stop: it asks for reports without waiting for them first. */
  hurry(): void {
    this.isHurried = true
    this.sweep()
  }

  sweepSoon(): void {
    if (!this.isSweepNear) this.sweeper.after(HURRIED_SWEEP_MS)
    this.isSweepNear = true
  }

  failAll(): void {
    for (const { unsettled } of this.conversations.values()) {
      for (const message of unsettled.values()) this.fail(message, 'unreachable')
    }
  }

  private open(peer: Guid): Conversation {
    if (!this.sweeper.isSet) {
      this.sweptAt = this.context.clock.awake()
      this.sweeper.after(SWEEP_MS)
    }
    const conversation: Conversation = {
      peer,
      nextId: this.nextId,
      unsettled: new Map(),
      presumed: new Map(),
      usedAt: 0,
      oldest: undefined,
      movedAt: -Infinity,
      isInquiring: false,
    }
    this.conversations.set(peer, conversation)
    return conversation
  }

  private sweep(): void {
    this.sweptAt = this.context.clock.awake()
    this.isSweepNear = false
    for (const conversation of this.conversations.values()) this.review(conversation)
    if (this.isHurried) this.sweepSoon()
    else if (this.conversations.size > 0 && !this.isSweepNear) this.sweeper.after(SWEEP_MS)
  }

  private review(conversation: Conversation): void {
    const { peer, unsettled, presumed, usedAt } = conversation
    const expiry = this.sweptAt - DEADLINE_MS
    // While reports keep settling the oldest, the path or the receiver is only slow.
    if (conversation.oldest?.isReported) conversation.movedAt = this.sweptAt
    if (conversation.movedAt <= expiry) {
      for (const message of leftBy(unsettled, expiry)) this.fail(message, 'unreachable')
    }
    conversation.oldest = unsettled.values().next().value
    for (const { id, leftAt } of presumed.values()) {
      if (leftAt > expiry && presumed.size <= MAX_PRESUMED) break
      presumed.delete(id)
    }
    if (unsettled.size > 0) this.inquireIfLate(conversation)
    else if (presumed.size === 0 && usedAt < expiry) this.conversations.delete(peer)
  }

  private inquireIfLate(conversation: Conversation): void {
    const { peer, unsettled, presumed, oldest, isInquiring } = conversation
    if (isInquiring) return
    const isDue = this.isHurried || !oldest?.expectsReport
    const late = leftBy(unsettled, this.sweptAt - (isDue ? 0 : INQUIRY_AFTER_MS))
    if (late.length === 0) return
    conversation.isInquiring = true
    this.inquire(peer, (givesNone) => {
      conversation.isInquiring = false
      for (const message of givesNone ? late : []) {
        if (!unsettled.delete(message.id)) continue
        this.size--
        presumed.set(message.id, message)
      }
      if (givesNone && unsettled.size > 0) this.sweepSoon()
    })
  }
}

/** Messages leave in the order that they were sent. */
function leftBy(messages: Map<number, SentMessage>, time: number): SentMessage[] {
  const early: SentMessage[] = []
  for (const message of messages.values()) {
    if (message.queued > 0 || message.leftAt > time) break
    early.push(message)
  }
  return early
}
