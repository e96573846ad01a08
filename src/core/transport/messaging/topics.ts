// The handlers of topics, and a bound on the work that waits inside them.

import { Budget } from '../../base/budget.js'
import type { Timeout } from '../../base/clock.js'
import type { Context } from '../../base/context.js'
import { InvalidArgumentError, MessageTooLargeError } from '../../base/errors.js'
import type { Guid } from '../../base/guid.js'
import { HoldBuffer } from '../../base/hold-buffer.js'
import type { Cancel } from '../../base/host.js'
import { MAX_MESSAGE_BYTES, MIB } from '../../base/limits.js'
import { RateLimiter } from '../../base/rate-limiter.js'
import type { Message } from '../../base/types.js'
import { encodeText, own } from '../../wire/bytes.js'
import type { Outcome } from '../../wire/reply.js'
import { addressOf, type TopicMessage } from '../../wire/topic-message.js'

/** For each topic. A stalled handler's budget is not all spent on one sender. */
const BUSY_BUDGET = { total: 64 * MIB, perPeer: 16 * MIB }
const EARLY_BUDGET = { total: 64 * MIB, perPeer: 16 * MIB }
/** After the start. Time for a program's next few lines, and short for a topic that never comes. */
const GRACE_MS = 500
const MESSAGE_COST_BYTES = 512
const MAX_ERROR_LENGTH = 300
/** In KiB of request and reply, rounded up. A burst holds the pointers of a million objects. */
const SYSTEM_RATE_PER_PEER = { perSecond: 2000, burst: 32_768 }

/** Calls `done` once, at once or later. */
export type TopicHandler = (
  message: Message,
  done: (result: Uint8Array | Error | undefined) => void,
) => void

type SystemHandler = (from: Guid, data: Uint8Array) => Uint8Array | undefined

interface Topic {
  readonly handler: TopicHandler
  readonly busyBytes: Budget<Guid>
}

interface SystemTopic {
  readonly handler: SystemHandler
  readonly limiter: RateLimiter<Guid>
}

export type Refusal = 'no-handler' | 'overloaded'

export class Topics {
  /** A node is reached while it joins, before its program can have set a handler. */
  isStarting = true
  /** The messages that wait for one meanwhile. */
  private readonly early: HoldBuffer<Guid, { topic: string; deliver(): void }>
  private readonly grace: Timeout
  private readonly topics = new Map<string, Topic>()
  private readonly system = new Map<string, SystemTopic>()

  constructor(private readonly context: Context) {
    this.early = new HoldBuffer(context.clock, EARLY_BUDGET)
    this.grace = context.clock.timeout(() => this.endGrace())
  }

  /** The program has got its node. */
  started(): void {
    this.grace.after(GRACE_MS)
  }

  endGrace(): void {
    this.isStarting = false
    this.grace.clear()
    this.deliverEarly()
  }

  handle(name: string, handler: TopicHandler): Cancel {
    if (this.topics.has(name)) {
      throw new InvalidArgumentError(`the topic ${JSON.stringify(name)} has a handler already`)
    }
    const topic = { handler, busyBytes: new Budget<Guid>(BUSY_BUDGET) }
    this.topics.set(name, topic)
    // Not at once: whoever sets a handler does not expect it to run inside that call.
    if (this.early.size > 0) this.context.host.soon(() => this.deliverEarly())
    return () => {
      if (this.topics.get(name) === topic) this.topics.delete(name)
    }
  }

  /** Running one of these twice does no harm, so their requests need no memory. */
  handleSystem(name: string, handler: SystemHandler): void {
    const limiter = new RateLimiter<Guid>(this.context.clock, SYSTEM_RATE_PER_PEER)
    this.system.set(name, { handler, limiter })
  }

  runSystem(from: Guid, { topic, data }: TopicMessage): Outcome {
    const served = this.system.get(topic)
    if (!served) return { status: 'no-handler' }
    const { handler, limiter } = served
    if (!limiter.allows(from)) {
      this.context.counters.throttled++
      return { status: 'overloaded' }
    }
    let reply: Uint8Array | undefined
    try {
      reply = handler(from, data)
      return { status: 'done', data: reply }
    } finally {
      limiter.spend(from, Math.ceil((data.length + (reply?.length ?? 0)) / 1024))
    }
  }

  /** `taken` hears that the handler has the message, or why not. If it has, `done` is called too. */
  run(
    from: Guid,
    message: TopicMessage,
    isMarked: boolean,
    taken: (refusal?: Refusal) => void,
    done?: (outcome: Outcome) => void,
  ): void {
    const { self, counters } = this.context
    const topic = this.topics.get(message.topic)
    const cost = message.data.length + MESSAGE_COST_BYTES
    const isEarly = !topic && this.isStarting
    if (isEarly) {
      const kept = { ...message, data: own(message.data) }
      const deliver = (): void => this.run(from, kept, isMarked, taken, done)
      if (this.early.hold(from, { topic: message.topic, deliver }, Infinity, cost)) return
    }
    if (!topic?.busyBytes.fits(from, cost)) {
      counters.messagesRefused++
      taken(topic || isEarly ? 'overloaded' : 'no-handler')
      return
    }
    counters.messagesDelivered++
    let state: 'running' | 'waiting' | 'done' = 'running'
    const handed: Message = { from, to: addressOf(message, self), data: own(message.data) }
    topic.handler(isMarked ? { ...handed, congested: true } : handed, (result) => {
      if (state === 'waiting') topic.busyBytes.release(from, cost)
      state = 'done'
      if (result instanceof Error) counters.handlerErrors++
      done?.(outcomeOf(result))
    })
    if (state === 'running') {
      state = 'waiting'
      topic.busyBytes.charge(from, cost)
    }
    taken()
  }

  private deliverEarly(): void {
    const due = this.early.take(({ topic }) => !this.isStarting || this.topics.has(topic))
    for (const { deliver } of due) deliver()
  }
}

function outcomeOf(result: Uint8Array | Error | undefined): Outcome {
  if (result instanceof Error) {
    return { status: 'failed', data: encodeText(result.message.slice(0, MAX_ERROR_LENGTH)) }
  }
  if (result && result.length > MAX_MESSAGE_BYTES) {
    return outcomeOf(new MessageTooLargeError(result.length, MAX_MESSAGE_BYTES))
  }
  return { status: 'done', data: result }
}
