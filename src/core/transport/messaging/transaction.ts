// One request to one node: sent again until it is answered, and never so that it could run twice.

import type { Clock } from '../../base/clock.js'
import type { Guid } from '../../base/guid.js'
import { RetryTimer } from '../../base/retry-timer.js'
import { FULL_PATIENCE } from '../../routing/hold-queue.js'
import type { Bounce } from '../../wire/bounce.js'
import { EMPTY, Writer } from '../../wire/bytes.js'
import { RecordType } from '../../wire/numbers.js'
import type { Frame } from '../../wire/packet.js'
import type { Outcome, ReplyStatus } from '../../wire/reply.js'
import {
  CONTROL,
  cancel,
  type Delivery,
  MAX_RECORD_BYTES,
  type Plan,
} from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'
import { CALLER_MEMORY_MS } from './callers.js'
import type { Records } from './records.js'

/** Links mend their own losses, so a retry is for a relay's crash, and need not be hasty. */
const FIRST_PAUSE_MS = 750
const ATTEMPTS_BEFORE_REPLACING = 2

export interface TransactionResult {
  readonly status:
    | Exclude<ReplyStatus, 'running' | 'missing'>
    | 'restarted'
    /** The node is gone, and every sending of the request has come back. */
    | 'no-such-node'
    /** The node is gone, and may have had the request. */
    | 'vanished'
    | 'denied'
    /** The node seems to be gone, and it is certain that the request did not reach it. */
    | 'never-arrived'
  readonly data: Uint8Array
  /** Since the request first left. */
  readonly rttMs: number
}

interface TransactionOptions {
  readonly peer: Guid
  readonly id: number
  /** The lowest id that the sender still cares about. */
  readonly floor: number
  readonly message: Uint8Array
  readonly plan: Plan
  /** Whether to end at the first sure sign that the node has gone, for another to be tried. */
  readonly isReplaceable: boolean
  end(result: TransactionResult): void
}

export class Transaction {
  private readonly request: Frame
  private readonly retries: RetryTimer
  private delivery: Delivery | undefined
  private skip: Set<Guid> | undefined
  /** The life of the peer that the request first went to, and when. */
  private bound: { terms: SessionTerms; at: number } | undefined
  private lastWordAt: number
  private sendings = 0
  /** How often the request itself has left without coming back. */
  private mayHaveArrived = 0
  /** The request has come back as denied, and the peer has been asked whether it is there. */
  private isCheckingDenial = false

  constructor(
    private readonly clock: Clock,
    private readonly records: Records,
    private readonly options: TransactionOptions,
  ) {
    const { id, floor, message } = options
    const writer = Writer.of(10 + message.length)
      .u48(id)
      .u32(id - floor)
    this.request = { type: RecordType.request, body: writer.bytes(message).finish() }
    this.lastWordAt = clock.now()
    this.retries = new RetryTimer(clock, {
      firstPauseMs: FIRST_PAUSE_MS,
      attempt: () => this.attempt(),
    })
  }

  start(): void {
    this.retries.next()
  }

  stop(): void {
    this.retries.stop()
    if (this.delivery) cancel(this.delivery)
  }

  replied({ status, data }: Required<Outcome>, by: Guid | undefined): void {
    this.lastWordAt = this.clock.now()
    const { isCheckingDenial } = this
    this.isCheckingDenial = false
    if (status === 'running') return
    if (status !== 'missing') this.end(status, data)
    else if (!isCheckingDenial) this.send(this.request, by)
    else if (this.retries.denied()) this.end('denied')
  }

  /** The request has come back, or a poll has. */
  returned({ reason, copied }: Bounce, isRequest: boolean): void {
    if (isRequest && !copied) this.mayHaveArrived--
    if (reason === 'no-session') this.retries.nextAfter(0)
    if (reason === 'denied' && !this.options.plan.urgent) this.checkDenial()
    if (reason !== 'no-such-node') return
    if (this.options.isReplaceable && this.sendings === 1 && !copied) this.end('never-arrived')
    else if (this.retries.denied()) this.endAsGone()
  }

  private endAsGone(): void {
    // The overlay's own requests do no harm if they run twice.
    this.end(this.mayHaveArrived > 0 && !this.options.plan.urgent ? 'vanished' : 'no-such-node')
  }

  private get isLarge(): boolean {
    return this.request.body.length > MAX_RECORD_BYTES
  }

  private get poll(): Frame {
    return { type: RecordType.poll, body: Writer.of(6).u48(this.options.id).finish() }
  }

  /**
   * Under a constraint, an outage looks like a denial. Policy is to blame only if the peer answers a poll
   * that has no constraint, and says that the request has not come.
   */
  private checkDenial(): void {
    const { peer, id } = this.options
    this.isCheckingDenial = true
    this.records.send(peer, this.poll, id, { plan: CONTROL })
  }

  private attempt(): void {
    const { bound, options } = this
    const isSlowToOpen = this.retries.count > ATTEMPTS_BEFORE_REPLACING
    if (!bound && options.isReplaceable && isSlowToOpen) {
      this.end('never-arrived')
      return
    }
    if (!bound) {
      this.send(this.request)
      return
    }
    if (this.records.isArriving(bound.terms, RecordType.reply, options.id)) return
    // A relay may take a request and drop it, so retries try the other first hops in turn.
    this.skip ??= new Set()
    this.send(this.isLarge && !options.plan.urgent ? this.poll : this.request)
  }

  /** Fragments keep together, so they go `back` by a neighbour that has just brought an answer. */
  private send(record: Frame, back?: Guid): void {
    if (this.delivery?.queued) return
    const { peer, id, plan } = this.options
    const isWhole = record.body.length <= MAX_RECORD_BYTES
    this.sendings++
    let isCounted = record !== this.request
    this.delivery = {
      plan: isWhole
        ? { ...plan, skip: this.skip }
        : { ...plan, patience: FULL_PATIENCE, firstHop: back },
      admit: (terms) => {
        if (!isCounted) this.mayHaveArrived++
        isCounted = true
        return this.admit(terms)
      },
      failed: (reason) => {
        if (reason !== 'no-such-node') return
        if (this.bound) this.endAsGone()
        else this.end('never-arrived')
      },
    }
    this.records.send(peer, record, id, this.delivery)
  }

  private admit(terms: SessionTerms): boolean {
    const now = this.clock.now()
    const { bound, options } = this
    // If the peer's new life began before the request left, its old one cannot have run it.
    if (
      !bound ||
      (bound.terms.incarnation !== terms.incarnation && terms.peerStartedBy < bound.at)
    ) {
      this.bound = { terms, at: now }
      this.lastWordAt = now
    } else if (options.plan.urgent) return true
    else if (bound.terms.incarnation !== terms.incarnation) this.end('restarted')
    else if (now - this.lastWordAt > CALLER_MEMORY_MS * 0.8) this.end('forgotten')
    return !this.delivery?.cancelled
  }

  private end(status: TransactionResult['status'], data = EMPTY): void {
    this.stop()
    const now = this.clock.now()
    this.options.end({ status, data, rttMs: now - (this.bound?.at ?? now) })
  }
}
