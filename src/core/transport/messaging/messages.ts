// Plain messages to a node: sent once, never retried by their origin, and reported if they fail.

import type { Context } from '../../base/context.js'
import { NoHandlerError, NotRunningError, TimeoutError } from '../../base/errors.js'
import type { Guid } from '../../base/guid.js'
import type { Cancel } from '../../base/host.js'
import { MAX_TOPIC_BYTES } from '../../base/limits.js'
import { PendingCalls } from '../../base/pending-calls.js'
import type { Signal } from '../../base/signal.js'
import type { Undeliverable } from '../../base/types.js'
import {
  decodeText,
  encodeText,
  MalformedError,
  own,
  Reader,
  unlessMalformed,
  Writer,
} from '../../wire/bytes.js'
import { RecordType } from '../../wire/numbers.js'
import { decodeReport, MAX_RUNS, type Run } from '../../wire/report.js'
import {
  decodeTopicMessage,
  encodeTopicMessage,
  type TopicMessage,
} from '../../wire/topic-message.js'
import {
  type Arrival,
  CONTROL,
  MAX_RECORD_BYTES,
  PATIENT,
  type Plan,
} from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'
import type { Queued } from './blocked-senders.js'
import { type MessageBatch, Outstanding } from './outstanding.js'
import { FRAGMENT_HEADER_BYTES, type Records, type Returned, sendNumbered } from './records.js'
import { Reports } from './reports.js'
import type { Answered } from './requester.js'
import type { Refusal, Topics } from './topics.js'

/** With this much queued for a node, a sender waits until its own message has left. */
const MAX_BACKLOG_BYTES = 256 * 1024
/** If the receiver crashes, what it took in this time is reported as undeliverable. */
const REPORT_DELAY_MS = 100
const REFUSAL_DELAY_MS = 2
const INQUIRY_TOPIC = 'report'

/** Makes a request on one of the overlay's own topics. */
type Call = (peer: Guid, topic: string, done: Answered) => void

export class Messages {
  private readonly outstanding: Outstanding
  private readonly reports: Reports
  private readonly waiting: PendingCalls<undefined>

  constructor(
    private readonly context: Context,
    private readonly records: Records,
    private readonly topics: Topics,
    undeliverable: Signal<[Undeliverable]>,
    private readonly call: Call,
  ) {
    this.waiting = new PendingCalls(context.clock)
    this.outstanding = new Outstanding(context, undeliverable, this.inquire.bind(this))
    this.reports = new Reports(
      context,
      records.channels,
      RecordType.messageReport,
      MAX_RUNS,
      (from, runs) => this.settle(from.peer, runs),
    )
    topics.handleSystem(INQUIRY_TOPIC, (from) => this.reports.recall(from))
    records.handle(RecordType.message, this.receive.bind(this))
    records.onReturned(RecordType.message, (returned) => this.returned(returned))
    records.evicted.listen((peer, type, id) => {
      if (type === RecordType.message) this.reports.note(peer, id, 'overloaded', REFUSAL_DELAY_MS)
    })
    records.handle(RecordType.refusal, (body, { peer }) => {
      const reader = new Reader(body)
      const reason = reader.u8() ? 'overloaded' : 'no-handler'
      if (reader.left > MAX_TOPIC_BYTES) throw new MalformedError('a topic is too long')
      undeliverable.emit({ to: peer, topic: decodeText(reader.rest()), reason })
    })
  }

  /** How many have been neither taken nor reported as undeliverable. */
  get unsettled(): number {
    return this.outstanding.size
  }

  /** Returns nothing if the message is queued already. Otherwise `queued` is called later. */
  send(
    to: Guid,
    message: TopicMessage,
    plan: Plan,
    timeoutMs: number,
    queued: Queued,
  ): Cancel | undefined {
    const channel = this.records.channels.to(to)
    const isFull = channel.backlogBytes >= MAX_BACKLOG_BYTES
    const bytes = encodeTopicMessage(message, FRAGMENT_HEADER_BYTES)
    const isWhole = bytes.length <= MAX_RECORD_BYTES
    const batch = this.outstanding.add(to, message.topic, plan, isWhole && !isFull)
    sendNumbered(channel, { type: RecordType.message, body: bytes }, batch.lastId, batch)
    return isFull ? this.wait(batch, timeoutMs, queued) : undefined
  }

  /** For a node that is about to stop. */
  beginStop(): void {
    this.reports.beginStop()
    this.outstanding.beginStop()
  }

  giveUp(): void {
    this.waiting.failAll(() => new NotRunningError())
    this.outstanding.failAll()
  }

  private wait(message: MessageBatch, timeoutMs: number, queued: Queued): Cancel {
    const { to, lastId } = message
    const error = () => new TimeoutError(`the queue for ${to} stayed full for ${timeoutMs} ms`)
    const call = this.waiting.add({
      timeout: { ms: timeoutMs, error },
      cleanUp: () => {
        // Unless it has begun to leave, it is called back.
        if (message.released) this.outstanding.forget(to, lastId)
        message.released = undefined
      },
      done: queued,
    })
    message.released = () => {
      message.released = undefined
      call.finish(undefined)
    }
    return call.cancel
  }

  private receive(body: Uint8Array, from: SessionTerms, arrival: Arrival, id?: number): void {
    const { peer } = from
    const { isMarked } = arrival.envelope.transit
    const { constraint } = arrival.envelope.handling
    const message = decodeTopicMessage(body)
    // Only a request can be corrected by its receiver, so only a request may name a key.
    const plain = message.key ? { ...message, key: undefined } : message
    this.topics.run(peer, plain, isMarked, (refusal) => {
      if (from.usesReports && id !== undefined) {
        const delayMs = refusal ? REFUSAL_DELAY_MS : REPORT_DELAY_MS
        this.reports.note(peer, id, refusal ?? 'taken', delayMs)
      } else if (refusal) this.refuse(peer, message.topic, refusal, { ...CONTROL, constraint })
    })
  }

  /** For a sender that does not read reports. */
  private refuse(peer: Guid, topic: string, refusal: Refusal, plan: Plan): void {
    const name = encodeText(topic)
    const writer = Writer.of(1 + name.length).u8(refusal === 'overloaded' ? 1 : 0)
    this.records.channels.to(peer).send(RecordType.refusal, writer.bytes(name).finish(), { plan })
  }

  private settle(peer: Guid, runs: readonly Run[]): void {
    const { outstanding } = this
    const unsettled = outstanding.unsettledWith(peer)
    if (!unsettled) return
    this.reports.match(peer, runs, unsettled, (batch, verdict, id) => {
      // No report is true of a message that has not begun to leave.
      if (batch.released) return
      batch.isReported = true
      if (verdict === 'taken') outstanding.settle(unsettled, id, batch)
      else outstanding.fail(peer, id, verdict)
    })
  }

  private inquire(peer: Guid, done: (givesNone: boolean) => void): void {
    this.call(peer, INQUIRY_TOPIC, (reply) => {
      if (!(reply instanceof Error)) {
        this.settle(peer, unlessMalformed(this.context, () => decodeReport(reply.data)) ?? [])
      }
      done(reply instanceof NoHandlerError)
    })
  }

  private returned({ fragment, piece, to, bounce, sealedAfter }: Returned): void {
    const { outstanding } = this
    if (!fragment || !outstanding.find(to.peer, fragment.id)) return
    const { id } = fragment
    const failed = (reason: Undeliverable['reason']): void => outstanding.fail(to.peer, id, reason)
    if (bounce.reason !== 'no-session') {
      failed(bounce.reason)
      return
    }
    // A bounce proves nothing, so the message is safe to send again only to a restarted peer.
    this.records.channels.to(to.peer).send(piece.type, own(piece.body), {
      plan: { ...PATIENT, constraint: bounce.constraint },
      failed,
      admit: (terms) => {
        // Its earlier life may have had another copy, and died before it could acknowledge that.
        const mayHaveArrived = bounce.copied && sealedAfter <= terms.peerStartedBy
        if (terms.incarnation === to.incarnation || mayHaveArrived) failed('unreachable')
        return outstanding.find(to.peer, id)?.admit(terms) ?? false
      },
    })
  }
}
