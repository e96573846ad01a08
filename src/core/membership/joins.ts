// Joins, one at a time. A member joins again when it may have found another part of the overlay.

import { pollUntil } from '../base/polling.js'
import { Signal } from '../base/signal.js'
import type { Link } from '../link/link.js'
import { Join, type JoinParts } from './join.js'

/** A join that has just succeeded has most likely met the overlay of the next gateway too. */
const REST_MS = 5000
/** A gateway that is itself joining gets this long to finish. Both may be waiting for the other. */
const GATEWAY_WAIT_MS = 1500
const GATEWAY_POLL_MS = 10

export type JoinResult = 'joined' | 'postponed' | Error

interface QueuedJoin {
  readonly gateway: Link
  /** Whether it runs even just after another. */
  readonly isUrgent: boolean
  done(result: JoinResult): void
}

export class Joins {
  readonly succeeded = new Signal<[]>()
  private readonly waiting: QueuedJoin[] = []
  private isBusy = false
  private restUntil = -Infinity

  constructor(private readonly parts: JoinParts) {}

  /** Whether a join that began now would run. */
  get isRested(): boolean {
    return !this.isBusy && this.parts.context.clock.now() >= this.restUntil
  }

  through(gateway: Link, done: QueuedJoin['done'], isUrgent = false): void {
    this.waiting.push({ gateway, done, isUrgent })
    this.next()
  }

  private next(): void {
    const { clock } = this.parts.context
    const turn = this.isBusy ? undefined : this.waiting.shift()
    if (!turn) return
    const finish = (result: JoinResult): void => {
      this.isBusy = false
      if (result === 'joined') {
        this.restUntil = clock.now() + REST_MS
        this.succeeded.emit()
      }
      turn.done(result)
      this.next()
    }
    if (clock.now() < this.restUntil && !turn.isUrgent) {
      finish('postponed')
      return
    }

    this.isBusy = true
    const deadline = clock.now() + clock.jitter(GATEWAY_WAIT_MS)
    const isOver = (): boolean => turn.gateway.peerIsMember || clock.now() >= deadline
    pollUntil(clock, GATEWAY_POLL_MS, isOver, () =>
      new Join(this.parts, turn.gateway.contact, (error) => finish(error ?? 'joined')).start(),
    )
  }
}
