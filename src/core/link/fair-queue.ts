// What waits for a link's congestion window: flows take turns, and the largest pays for overload.

import { Fifo } from '../base/fifo.js'
import { MIB } from '../base/limits.js'
import { bodyBytesOf } from '../wire/packet.js'
import type { QueuedFrame } from './queued-frame.js'

const MAX_BYTES = 8 * MIB
/** Counted for each frame beside its body, so that tiny ones cannot fill memory. */
const PARCEL_COST_BYTES = 200
/** Each forged origin would make a flow, so past this many they share one. */
const MAX_FLOWS = 1024
const MAX_WAIT_MS = 10_000
/** The link sends again what it loses, so a queue is the only sign of congestion that it can give. */
const MARK_AFTER_MS = 20

interface Flow {
  readonly name: string
  readonly frames: Fifo<QueuedFrame>
  bytes: number
}

export class FairQueue {
  /** Not counting resends, which the congestion window bounds. */
  bytes = 0
  private readonly flows = new Map<string, Flow>()
  private readonly turns = new Fifo<Flow>()
  /** Lost once already, so they go first. */
  private readonly resends = new Fifo<QueuedFrame>()

  get isEmpty(): boolean {
    return this.bytes === 0 && this.resends.size === 0
  }

  push(frame: QueuedFrame): void {
    const flow = this.flows.get(frame.queueKey) ?? this.openFlow(frame.queueKey)
    flow.frames.push(frame)
    this.account(flow, costOf(frame))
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

  /** Empties it, but for the flows that have had a frame waiting since before that time. */
  drain(keepBefore = -Infinity): { resends: QueuedFrame[]; unsent: QueuedFrame[] } {
    const unsent = this.turns.drain().flatMap((flow) => {
      if ((flow.frames.peek() as QueuedFrame).queuedAt < keepBefore) {
        this.turns.push(flow)
        return []
      }
      this.flows.delete(flow.name)
      this.account(flow, -flow.bytes)
      return flow.frames.drain()
    })
    return { resends: this.resends.drain(), unsent }
  }

  private openFlow(wanted: string): Flow {
    const name = this.flows.size < MAX_FLOWS ? wanted : ''
    let flow = this.flows.get(name)
    if (!flow) {
      flow = { name, frames: new Fifo(), bytes: 0 }
      this.flows.set(name, flow)
      this.turns.push(flow)
    }
    return flow
  }

  private peek(): QueuedFrame | undefined {
    return this.resends.peek() ?? this.turns.peek()?.frames.peek()
  }

  private advance(): void {
    if (this.resends.shift()) return
    const flow = this.turns.shift() as Flow
    this.account(flow, -costOf(flow.frames.shift() as QueuedFrame))
    if (flow.frames.size > 0) this.turns.push(flow)
    else this.flows.delete(flow.name)
  }

  /** Drops an eighth of the largest flow at once, as finding it is not cheap. */
  private shed(): void {
    const largest = [...this.flows.values()].reduce((a, b) => (b.bytes > a.bytes ? b : a))
    const dropped: QueuedFrame[] = []
    for (let count = Math.ceil((largest.frames.size - 1) / 8); count > 0; count--) {
      const frame = largest.frames.shift() as QueuedFrame
      this.account(largest, -costOf(frame))
      dropped.push(frame)
    }
    for (const frame of dropped) frame.discard()
  }

  private account(flow: Flow, bytes: number): void {
    flow.bytes += bytes
    this.bytes += bytes
  }
}

function costOf(frame: QueuedFrame): number {
  return bodyBytesOf(frame) + PARCEL_COST_BYTES
}
