// Plain messages to a key or an object. They are one-way requests, so that a wrong node can say so.

import type { Clock } from '../../base/clock.js'
import {
  NoHandlerError,
  NoSuchObjectError,
  NotRunningError,
  PolicyError,
  RemoteError,
} from '../../base/errors.js'
import type { Cancel } from '../../base/host.js'
import { DEFAULT_TIMEOUT_MS, MIB } from '../../base/limits.js'
import { PendingCalls } from '../../base/pending-calls.js'
import type { Signal } from '../../base/signal.js'
import type { Undeliverable } from '../../base/types.js'
import { own } from '../../wire/bytes.js'
import { addressOf } from '../../wire/topic-message.js'
import { BlockedSenders, type Queued } from './blocked-senders.js'
import type { Request, Requester, TimedReply } from './requester.js'

const MAX_UNDER_WAY_BYTES = 4 * MIB
const MESSAGE_COST_BYTES = 2048

export class KeyedMessages {
  underWayBytes = 0
  private readonly waiting: BlockedSenders
  private readonly underWay: PendingCalls<TimedReply>

  constructor(
    clock: Clock,
    private readonly requester: Requester,
    private readonly undeliverable: Signal<[Undeliverable]>,
  ) {
    this.waiting = new BlockedSenders(clock, 'the queue for keys')
    this.underWay = new PendingCalls(clock)
  }

  get hasRoom(): boolean {
    return this.underWayBytes < MAX_UNDER_WAY_BYTES
  }

  /** Returns nothing if the message is queued already. Otherwise `queued` is called later. */
  send(request: Request, queued: Queued): Cancel | undefined {
    if (this.hasRoom) {
      this.start(request)
      return undefined
    }
    const { message, timeoutMs } = request
    const kept = { ...request, message: { ...message, data: own(message.data) } }
    return this.waiting.add(message.data.length, timeoutMs, this.start.bind(this, kept), queued)
  }

  giveUp(): void {
    this.waiting.stop()
    this.underWay.failAll(() => new NotRunningError())
  }

  private start(request: Request): void {
    const { topic, data } = request.message
    const to = addressOf(request.message, request.target)
    const cost = data.length + MESSAGE_COST_BYTES
    this.underWayBytes += cost
    let cancel: Cancel | undefined
    const { finish } = this.underWay.add({
      cleanUp: () => cancel?.(),
      done: (result) => {
        this.underWayBytes -= cost
        if (result instanceof Error)
          this.undeliverable.emit({ to, topic, reason: reasonOf(result) })
        this.waiting.letIn(this)
      },
    })
    cancel = this.requester.request({ ...request, timeoutMs: DEFAULT_TIMEOUT_MS }, finish)
  }
}

function reasonOf(error: Error): Undeliverable['reason'] {
  if (error instanceof NoHandlerError) return 'no-handler'
  if (error instanceof NoSuchObjectError) return 'no-such-object'
  if (error instanceof PolicyError) return 'denied'
  return error instanceof RemoteError ? 'overloaded' : 'unreachable'
}
