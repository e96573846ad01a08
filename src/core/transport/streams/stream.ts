// One end of a byte stream: ordered, reliable, and independent of the route that its packets take.

import type { Budget } from '../../base/budget.js'
import { ROUNDING_MS, type Timeout } from '../../base/clock.js'
import type { Context } from '../../base/context.js'
import { StreamResetError, TimeoutError } from '../../base/errors.js'
import { type Guid, tagOf } from '../../base/guid.js'
import { MAX_OUTAGE_MS } from '../../base/limits.js'
import { Signal } from '../../base/signal.js'
import { Acks } from '../../link/acks.js'
import { MAX_PACKET_BYTES } from '../../wire/packet.js'
import {
  encodeStreamPacket,
  type Feedback,
  MAX_FEEDBACK_BYTES,
  type Segment,
  STREAM_HEADER_BYTES,
  type StreamEnd,
  type StreamPacket,
} from '../../wire/stream-packet.js'
import { type Arrival, MAX_RECORD_BYTES, type Plan, wayBack } from '../channels/delivery.js'
import { FIRST_CREDIT } from './credit.js'
import { ReceiveBuffer } from './receive-buffer.js'
import { SendBuffer } from './send-buffer.js'
import { StreamRecovery } from './stream-recovery.js'

/** The opener asks first, so that a quiet stream costs one exchange and not two. */
const QUIET_MS = { opener: 5000, acceptor: 7000 }
/** In case the packet that brought more credit is lost. */
const BLOCKED_MS = 1000
const HEADERS_BYTES = MAX_PACKET_BYTES - MAX_RECORD_BYTES + STREAM_HEADER_BYTES
const ROOM_BESIDE_FEEDBACK = MAX_RECORD_BYTES - STREAM_HEADER_BYTES - MAX_FEEDBACK_BYTES

export interface StreamTerms {
  readonly peer: Guid
  readonly id: number
  readonly isOpener: boolean
  /** The body of segment 0. */
  readonly opening: Uint8Array
  readonly plan: Plan
}

export interface StreamOwner {
  readonly budget: Budget
  transmit(stream: Stream, packet: Uint8Array): void
  /** It has had no answer for that long. */
  unanswered(stream: Stream, forMs: number): void
  /** `ending` is what the other end is told, now if `isNews`, and whenever it asks. */
  closed(stream: Stream, ending: StreamEnd, isNews: boolean): void
}

export class Stream {
  readonly peer: Guid
  /** Emitted after anything that a reader or a writer may be waiting for. */
  readonly changed = new Signal<[]>()
  /** Null once both directions are complete. */
  outcome: Error | null | undefined
  plan: Plan
  readonly recovery: StreamRecovery
  private readonly incoming: ReceiveBuffer
  private readonly outgoing: SendBuffer
  private readonly acks = new Acks(0)
  private readonly timeout: Timeout
  private dueAt = Infinity
  private heardAt: number
  private feedbackAt = 0
  private incarnation: number | undefined
  private marks = 0
  private route = 0
  private toldCredit = FIRST_CREDIT
  private serviceIsDue = false

  constructor(
    private readonly context: Context,
    private readonly owner: StreamOwner,
    readonly terms: StreamTerms,
  ) {
    this.peer = terms.peer
    this.plan = terms.plan
    this.incoming = new ReceiveBuffer(owner.budget)
    this.outgoing = new SendBuffer(terms.opening)
    this.recovery = new StreamRecovery(context.clock, this.outgoing)
    this.timeout = context.clock.timeout(() => {
      this.dueAt = Infinity
      this.service()
    })
    this.heardAt = context.clock.awake()
    this.serviceSoon()
  }

  get isAccepted(): boolean {
    return this.incoming.hasBegun
  }

  get isFull(): boolean {
    return this.outgoing.isFull
  }

  /** The other end has every byte that this one will send. */
  get isDelivered(): boolean {
    return this.outgoing.isComplete || this.outcome === null
  }

  /** This end has every byte that the other will send, though some may be unread. */
  get isReceived(): boolean {
    return this.incoming.isComplete
  }

  /** The last segment has left, though it may not have arrived. */
  get isSent(): boolean {
    return this.outgoing.isSent
  }

  get backlog(): number {
    return this.outgoing.backlog
  }

  get heldBytes(): number {
    return this.outgoing.backlog + this.incoming.held
  }

  /** Copies the bytes. The caller should wait while the stream `isFull`. */
  write(bytes: Uint8Array): void {
    if (this.outcome !== undefined) return
    this.outgoing.write(bytes)
    this.serviceSoon()
  }

  end(): void {
    this.outgoing.end()
    this.serviceSoon()
  }

  /** Undefined if nothing waits. Only reading gives the other end more credit. */
  read(): Uint8Array | undefined {
    const bytes = this.incoming.read()
    if (this.owesCredit) this.serviceSoon()
    return bytes
  }

  reset(reason: string, cause: StreamEnd['cause'] = 'reset', error?: Error): void {
    const outcome = error ?? new StreamResetError(`the stream with ${this.peer} was reset here`)
    this.close(outcome, { cause, reason }, true)
  }

  /** The other end has ended it, or is gone. */
  abandon(outcome: Error | null): void {
    this.close(outcome, { cause: outcome ? 'unknown' : 'finished', reason: '' }, false)
  }

  /** Throws if the sender has broken the rules. */
  receive(
    { number, feedback, segment }: StreamPacket,
    incarnation: number,
    arrival: Arrival,
  ): void {
    this.incarnation ??= incarnation
    if (incarnation !== this.incarnation) {
      // Both runs of the peer have accepted the opening, and their bytes must not be mixed.
      this.reset('', 'unknown', new StreamResetError(`${this.peer} has restarted`))
      return
    }
    const { clock } = this.context
    const { acks } = this
    this.heardAt = clock.awake()
    this.serviceSoon()
    if (feedback) {
      this.feedbackAt = this.heardAt
      this.outgoing.grant(feedback.credit)
      this.recovery.receiveFeedback(feedback)
    }
    if (segment) this.incoming.add(segment)
    if (!this.terms.isOpener) this.follow(arrival)
    if (number === undefined || !acks.seen.add(number)) return
    const { envelope, by } = arrival
    if (envelope.transit.isMarked) this.marks = (this.marks + 1) & 0xffff
    if (number === acks.seen.largest)
      this.route = ((by ? tagOf(by) : 0) + envelope.transit.hops) >>> 0
    acks.owe(number, !segment || segment.isLast, this.heardAt)
  }

  private get owesCredit(): boolean {
    return !this.incoming.isComplete && this.incoming.credit - this.toldCredit >= this.incoming.step
  }

  /** The acceptor answers by the route that the opener has chosen. */
  private follow(arrival: Arrival): void {
    const { firstHop } = wayBack(arrival)
    if (firstHop !== this.plan.firstHop) this.plan = { ...this.plan, firstHop }
  }

  private serviceSoon(): void {
    if (this.serviceIsDue) return
    this.serviceIsDue = true
    this.context.host.soon(this.service)
  }

  /** Does everything that is due, and sets the timer for the next thing. */
  private readonly service = (): void => {
    this.serviceIsDue = false
    if (this.outcome !== undefined) return
    const { recovery, outgoing, acks } = this
    const awake = this.context.clock.awake() + ROUNDING_MS
    recovery.findLosses(awake)
    while (recovery.hasRoom) {
      const segment = outgoing.take()
      if (!segment) break
      this.transmit(segment, true, awake)
    }
    if (awake >= recovery.probeAt) this.probe(awake)
    else if (awake >= this.quietUntil) this.transmit(undefined, true, awake)
    if (this.outcome !== undefined) return

    const isFinished = outgoing.isComplete && this.incoming.isComplete
    const owesAck = isFinished ? acks.dueAt < Infinity : awake >= acks.dueAt
    if (owesAck || this.owesCredit) this.transmit(undefined, false, awake)
    if (isFinished) {
      this.abandon(null)
      return
    }
    this.wakeBy(Math.min(recovery.probeAt, recovery.holeAt, acks.dueAt, this.quietUntil), awake)
    this.changed.emit()
  }

  private get quietUntil(): number {
    if (this.recovery.unansweredSince < Infinity) return Infinity
    // A full segment has no room for feedback, so hearing from the other end is not enough.
    if (this.outgoing.isBlocked) return this.feedbackAt + BLOCKED_MS
    return this.heardAt + (this.terms.isOpener ? QUIET_MS.opener : QUIET_MS.acceptor)
  }

  /** An early wake-up does no harm, and saves moving the timer for each packet. */
  private wakeBy(dueAt: number, awake: number): void {
    if (dueAt >= this.dueAt) return
    this.dueAt = dueAt
    this.timeout.after(Math.max(dueAt - awake, 0) + ROUNDING_MS)
  }

  private probe(awake: number): void {
    const forMs = awake - this.recovery.unansweredSince
    if (forMs >= MAX_OUTAGE_MS) {
      const error = new TimeoutError(`no answer from ${this.peer} for ${MAX_OUTAGE_MS / 1000} s`)
      this.reset('the outage was too long', 'reset', error)
      return
    }
    this.recovery.probed(awake)
    this.transmit(this.outgoing.oldest, true, awake)
    this.owner.unanswered(this, forMs)
  }

  private transmit(segment: Segment | undefined, wantsAck: boolean, awake: number): void {
    const { id, isOpener } = this.terms
    const length = segment?.data.length ?? 0
    const feedback = length <= ROOM_BESIDE_FEEDBACK ? this.feedback(awake) : undefined
    const number = wantsAck ? this.recovery.sent(segment, length + HEADERS_BYTES, awake) : undefined
    const packet = { id, isFromOpener: isOpener, number, feedback, segment }
    this.owner.transmit(this, encodeStreamPacket(packet))
  }

  private feedback(awake: number): Feedback | undefined {
    const ack = this.acks.take(awake)
    this.toldCredit = this.incoming.credit
    return ack && { ack, credit: this.toldCredit, marks: this.marks, route: this.route }
  }

  private close(outcome: Error | null, ending: StreamEnd, isNews: boolean): void {
    if (this.outcome !== undefined) return
    this.outcome = outcome
    this.timeout.clear()
    this.incoming.close()
    this.owner.closed(this, ending, isNews)
    this.changed.emit()
  }
}
