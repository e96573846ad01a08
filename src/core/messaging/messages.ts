// Plain messages to a node: sent once, never retried by their origin, and reported if they fail.

import { type Arrival, CONTROL, type Delivery, PATIENT, type Plan } from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'
import type { Context } from '../context.js'
import { NotRunningError, TimeoutError } from '../errors.js'
import type { Guid } from '../guid.js'
import type { Cancel } from '../host.js'
import { MAX_TOPIC_BYTES } from '../limits.js'
import type { Signal } from '../signal.js'
import type { Undeliverable } from '../types.js'
import {
  decodeText,
  encodeText,
  MalformedError,
  own,
  Reader,
  randomId,
  Writer,
} from '../wire/bytes.js'
import { decodeLetter, encodeLetter, type Letter } from '../wire/letter.js'
import { RecordType } from '../wire/numbers.js'
import type { Records, Returned } from './records.js'
import type { Topics } from './topics.js'
import type { Queued } from './waiting-room.js'

/** With this much queued for a node, a sender waits until its own message has left. */
const MAX_BACKLOG_BYTES = 256 * 1024

export class Messages {
  private nextId: number
  private readonly waiting = new Set<Queued>()

  constructor(
    private readonly context: Context,
    private readonly records: Records,
    private readonly topics: Topics,
    private readonly undeliverable: Signal<[Undeliverable]>,
  ) {
    this.nextId = randomId(context.host.crypto)
    records.handle(RecordType.message, (body, from, arrival) => this.receive(body, from, arrival))
    records.onReturned(RecordType.message, (returned) => this.returned(returned))
    records.handle(RecordType.refusal, (body, { peer }) => {
      const reader = new Reader(body)
      const reason = reader.u8() ? 'overloaded' : 'no-handler'
      if (reader.left > MAX_TOPIC_BYTES) throw new MalformedError('a topic is too long')
      undeliverable.emit({ to: peer, topic: decodeText(reader.rest()), reason })
    })
  }

  /** Returns nothing if the message is queued already. Otherwise `queued` is called later. */
  send(
    to: Guid,
    letter: Letter,
    plan: Plan,
    timeoutMs: number,
    queued: Queued,
  ): Cancel | undefined {
    const { topic } = letter
    const isFull = this.records.channels.to(to).backlogBytes >= MAX_BACKLOG_BYTES
    const delivery: Delivery = {
      plan,
      failed: (reason) => this.undeliverable.emit({ to, topic, reason }),
    }
    const record = { type: RecordType.message, body: encodeLetter(letter) }
    this.records.send(to, record, this.nextId++, delivery)
    return isFull ? this.wait(to, delivery, timeoutMs, queued) : undefined
  }

  stop(): void {
    for (const settle of [...this.waiting]) settle(new NotRunningError())
  }

  private wait(to: Guid, delivery: Delivery, timeoutMs: number, queued: Queued): Cancel {
    const timeout = this.context.clock.timeout(() =>
      settle(new TimeoutError(`the queue for ${to} stayed full for ${timeoutMs} ms`)),
    )
    const end = (cancelled: boolean): boolean => {
      if (!this.waiting.delete(settle)) return false
      timeout.clear()
      delivery.cancelled = cancelled
      return true
    }
    const settle: Queued = (error) => {
      if (end(error !== undefined)) queued(error)
    }
    const { failed } = delivery
    delivery.admit = () => {
      settle()
      return true
    }
    delivery.failed = (reason) => {
      settle()
      failed?.(reason)
    }
    timeout.after(timeoutMs)
    this.waiting.add(settle)
    return () => end(true)
  }

  private receive(body: Uint8Array, { peer }: SessionTerms, { envelope }: Arrival): void {
    const letter = decodeLetter(body)
    // Only a request can be corrected by its receiver, so only a request may name a key.
    const plain = letter.key ? { ...letter, key: undefined } : letter
    const refusal = this.topics.run(peer, plain, envelope.isMarked)
    if (!refusal) return
    const topic = encodeText(letter.topic)
    const writer = Writer.of(1 + topic.length).u8(refusal === 'overloaded' ? 1 : 0)
    const channel = this.records.channels.to(peer)
    channel.send(RecordType.refusal, writer.bytes(topic).finish(), {
      plan: { ...CONTROL, ban: envelope.ban },
    })
  }

  private returned({ head, piece, isFirst, to, bounce, sealedAfter }: Returned): void {
    const { topic } = decodeLetter(head)
    const report = (reason: Undeliverable['reason']): void => {
      if (isFirst) this.undeliverable.emit({ to: to.peer, topic, reason })
    }
    if (bounce.reason !== 'no-session') {
      report(bounce.reason)
      return
    }
    // A bounce proves nothing, so the message is safe to send again only to a restarted peer.
    this.records.channels.to(to.peer).send(piece.type, own(piece.body), {
      plan: { ...PATIENT, ban: bounce.ban },
      failed: report,
      admit: ({ incarnation, peerStartedBy }) => {
        // Its earlier life may have had another copy, and died before it could acknowledge that.
        const mayHaveArrived = bounce.copied && sealedAfter <= peerStartedBy
        const isSafe = incarnation !== to.incarnation && !mayHaveArrived
        if (!isSafe) report('unreachable')
        return isSafe
      },
    })
  }
}
