// Plain messages to a key or an object. They are one-way requests, so that a wrong node can say so.

import type { Clock } from '../clock.js'
import {
  NoHandlerError,
  NoSuchObjectError,
  NotRunningError,
  PolicyError,
  RemoteError,
} from '../errors.js'
import type { Cancel } from '../host.js'
import { DEFAULT_TIMEOUT_MS, MIB } from '../limits.js'
import type { Signal } from '../signal.js'
import type { Undeliverable } from '../types.js'
import { own } from '../wire/bytes.js'
import { addressOf } from '../wire/letter.js'
import type { Answered, Request, Requester } from './requester.js'
import { type Queued, WaitingRoom } from './waiting-room.js'

const MAX_UNDER_WAY_BYTES = 4 * MIB
const MESSAGE_COST_BYTES = 2048

export class KeyedMessages {
  underWayBytes = 0
  private readonly waiting: WaitingRoom
  private readonly underWay = new Map<Answered, Cancel>()

  constructor(
    clock: Clock,
    private readonly requester: Requester,
    private readonly undeliverable: Signal<[Undeliverable]>,
  ) {
    this.waiting = new WaitingRoom(clock, 'the queue for keys')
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
    const { letter, timeoutMs } = request
    const kept = { ...request, letter: { ...letter, data: own(letter.data) } }
    return this.waiting.add(letter.data.length, timeoutMs, this.start.bind(this, kept), queued)
  }

  giveUp(): void {
    this.waiting.stop()
    for (const [finish, cancel] of this.underWay) {
      cancel()
      finish(new NotRunningError())
    }
  }

  private start(request: Request): void {
    const { topic, data } = request.letter
    const to = addressOf(request.letter, request.target)
    const cost = data.length + MESSAGE_COST_BYTES
    this.underWayBytes += cost
    const finish: Answered = (result) => {
      this.underWay.delete(finish)
      this.underWayBytes -= cost
      if (result instanceof Error) this.undeliverable.emit({ to, topic, reason: reasonOf(result) })
      this.waiting.letIn(this)
    }
    const cancel = this.requester.request({ ...request, timeoutMs: DEFAULT_TIMEOUT_MS }, finish)
    this.underWay.set(finish, cancel)
  }
}

function reasonOf(error: Error): Undeliverable['reason'] {
  if (error instanceof NoHandlerError) return 'no-handler'
  if (error instanceof NoSuchObjectError) return 'no-such-object'
  if (error instanceof PolicyError) return 'denied'
  return error instanceof RemoteError ? 'overloaded' : 'unreachable'
}
