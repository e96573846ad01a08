// Plain messages to a key or an object. They are one-way requests, so that a wrong node can say so.

import type { Clock } from '../clock.js'
import {
  NoHandlerError,
  NoSuchObjectError,
  NotRunningError,
  PolicyError,
  RemoteError,
  TimeoutError,
} from '../errors.js'
import type { Cancel } from '../host.js'
import { DEFAULT_TIMEOUT_MS } from '../limits.js'
import type { Signal } from '../signal.js'
import type { Undeliverable } from '../types.js'
import { own } from '../wire/bytes.js'
import { addressOf } from '../wire/letter.js'
import type { Queued } from './messages.js'
import type { Request, Requester } from './requester.js'

const MAX_UNDER_WAY_BYTES = 4 * 1024 * 1024
const MESSAGE_COST_BYTES = 2048

interface Waiting {
  readonly request: Request
  settle(error?: Error): void
}

export class KeyedMessages {
  underWayBytes = 0
  private readonly waiting = new Set<Waiting>()

  constructor(
    private readonly clock: Clock,
    private readonly requester: Requester,
    private readonly undeliverable: Signal<[Undeliverable]>,
  ) {}

  /** Returns nothing if the message is queued already. Otherwise `queued` is called later. */
  send(request: Request, queued: Queued): Cancel | undefined {
    if (this.underWayBytes < MAX_UNDER_WAY_BYTES) {
      this.start(request)
      return undefined
    }
    const { letter, timeoutMs } = request
    const cancel = (): void => {
      timeout.clear()
      this.waiting.delete(waiting)
    }
    const waiting: Waiting = {
      request: { ...request, letter: { ...letter, data: own(letter.data) } },
      settle: (error) => {
        cancel()
        queued(error)
      },
    }
    const timeout = this.clock.timeout(() =>
      waiting.settle(new TimeoutError(`the queue for keys stayed full for ${timeoutMs} ms`)),
    )
    timeout.after(timeoutMs)
    this.waiting.add(waiting)
    return cancel
  }

  stop(): void {
    for (const { settle } of [...this.waiting]) settle(new NotRunningError())
  }

  private start(request: Request): void {
    const { topic, data } = request.letter
    const to = addressOf(request.letter, request.target)
    const cost = data.length + MESSAGE_COST_BYTES
    this.underWayBytes += cost
    this.requester.request({ ...request, timeoutMs: DEFAULT_TIMEOUT_MS }, (result) => {
      this.underWayBytes -= cost
      if (result instanceof Error) this.undeliverable.emit({ to, topic, reason: reasonOf(result) })
      for (const next of this.waiting) {
        if (this.underWayBytes >= MAX_UNDER_WAY_BYTES) break
        this.start(next.request)
        next.settle()
      }
    })
  }
}

function reasonOf(error: Error): Undeliverable['reason'] {
  if (error instanceof NoHandlerError) return 'no-handler'
  if (error instanceof NoSuchObjectError) return 'no-such-object'
  if (error instanceof PolicyError) return 'denied'
  return error instanceof RemoteError ? 'overloaded' : 'unreachable'
}
