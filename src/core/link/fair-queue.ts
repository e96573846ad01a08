// What waits for a link's congestion window. Each queue key has a subqueue. They take turns, and
// the largest pays for overload.

import { Fifo } from '../base/fifo.js'
import { MIB } from '../base/limits.js'
import { bodyBytesOf } from '../wire/packet.js'
import type { QueuedFrame } from './queued-frame.js'

const MAX_BYTES = 8 * MIB
/** Counted for each frame beside its body, so that tiny ones cannot fill memory. */
const FRAME_COST_BYTES = 200
/** Each forged origin would make a subqueue, so past this many they share one. */
const MAX_SUBQUEUES = 1024
const MAX_WAIT_MS = 10_000
/** The link sends again what it loses, so a queue is the only sign of congestion that it can give. */
const MARK_AFTER_MS = 20

interface Subqueue {
  readonly name: string
  readonly frames: Fifo<QueuedFrame>
  bytes: number
}

export class FairQueue {
  /** Not counting resends, which the congestion window bounds. */
  bytes = 0
  private readonly subqueues = new Map<string, Subqueue>()
  private readonly turns = new Fifo<Subqueue>()
  /** Lost once already, so they go first. */
  private readonly resends = new Fifo<QueuedFrame>()

  get isEmpty(): boolean {
    return this.bytes === 0 && this.resends.size === 0
  }

  push(frame: QueuedFrame): void {
    const subqueue = this.subqueues.get(frame.queueKey) ?? this.openSubqueue(frame.queueKey)
    subqueue.frames.push(frame)
    this.account(subqueue, costOf(frame))
    if (this.bytes > MAX_BYTES) this.shed()
  }

  resend(frame: QueuedFrame): void {
    this.resends.push(frame)
  }

  /** The next frame, if its body fits. */
  take(roomBytes: number, now: number): QueuedFrame | undefined {
    for (let next = this.peek(); next; next = this.peek()) {
      const expired = now - next.queuedAt > MAX_WAIT_MS
      if (!expired && bodyBytesOf(next) > roomBytes) return undefined
      const isResend = this.resends.size > 0
      this.advance()
      if (now - next.queuedAt > MARK_AFTER_MS && !isResend) next.mark?.()
      if (!expired) return next
      next.discard()
    }
    return undefined
  }

  /** Empties it, but for the subqueues that have had a frame waiting since before that time. */
  drain(keepBefore = -Infinity): { resends: QueuedFrame[]; unsent: QueuedFrame[] } {
    const unsent = this.turns.drain().flatMap((subqueue) => {
      if ((subqueue.frames.peek() as QueuedFrame).queuedAt < keepBefore) {
        this.turns.push(subqueue)
        return []
      }
      this.subqueues.delete(subqueue.name)
      this.account(subqueue, -subqueue.bytes)
      return subqueue.frames.drain()
    })
    return { resends: this.resends.drain(), unsent }
  }

  private openSubqueue(wanted: string): Subqueue {
    const name = this.subqueues.size < MAX_SUBQUEUES ? wanted : ''
    let subqueue = this.subqueues.get(name)
    if (!subqueue) {
      subqueue = { name, frames: new Fifo(), bytes: 0 }
      this.subqueues.set(name, subqueue)
      this.turns.push(subqueue)
    }
    return subqueue
  }

  private peek(): QueuedFrame | undefined {
    return this.resends.peek() ?? this.turns.peek()?.frames.peek()
  }

  private advance(): void {
    if (this.resends.shift()) return
    const subqueue = this.turns.shift() as Subqueue
    this.account(subqueue, -costOf(subqueue.frames.shift() as QueuedFrame))
    if (subqueue.frames.size > 0) this.turns.push(subqueue)
    else this.subqueues.delete(subqueue.name)
  }

  /** Drops an eighth of the largest subqueue at once, as finding it is not cheap. */
  private shed(): void {
    const largest = [...this.subqueues.values()].reduce((a, b) => (b.bytes > a.bytes ? b : a))
    const dropped: QueuedFrame[] = []
    for (let count = Math.ceil((largest.frames.size - 1) / 8); count > 0; count--) {
      const frame = largest.frames.shift() as QueuedFrame
      this.account(largest, -costOf(frame))
      dropped.push(frame)
    }
    for (const frame of dropped) frame.discard()
  }

  private account(subqueue: Subqueue, bytes: number): void {
    subqueue.bytes += bytes
    this.bytes += bytes
  }
}

function costOf(frame: QueuedFrame): number {
  return bodyBytesOf(frame) + FRAME_COST_BYTES
}
