// What waits for a link's congestion window: flows take turns, and the largest pays for overload.

import { Fifo } from '../fifo.js'
import { MIB } from '../limits.js'
import { bodyBytesOf } from '../wire/packet.js'
import type { Parcel } from './parcel.js'

const MAX_BYTES = 8 * MIB
/** Counted for each parcel beside its body, so that tiny ones cannot fill memory. */
const PARCEL_COST_BYTES = 200
/** Each forged origin would make a flow, so past this many they share one. */
const MAX_FLOWS = 1024
const MAX_WAIT_MS = 10_000
/** The link sends again what it loses, so a queue is the only sign of congestion that it can give. */
const MARK_AFTER_MS = 20

interface Flow {
  readonly name: string
  readonly parcels: Fifo<Parcel>
  bytes: number
}

export class FairQueue {
  /** Not counting resends, which the congestion window bounds. */
  bytes = 0
  private readonly flows = new Map<string, Flow>()
  private readonly turns = new Fifo<Flow>()
  /** Lost once already, so they go first. */
  private readonly resends = new Fifo<Parcel>()

  get isEmpty(): boolean {
    return this.bytes === 0 && this.resends.size === 0
  }

  push(parcel: Parcel): void {
    const flow = this.flows.get(parcel.flow) ?? this.openFlow(parcel.flow)
    flow.parcels.push(parcel)
    this.account(flow, costOf(parcel))
    if (this.bytes > MAX_BYTES) this.shed()
  }

  resend(parcel: Parcel): void {
    this.resends.push(parcel)
  }

  /** The next parcel, if its body fits. */
  take(roomBytes: number, now: number): Parcel | undefined {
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

  /** Empties it, but for the flows that have had a parcel waiting since before that time. */
  drain(keepBefore = -Infinity): { resends: Parcel[]; unsent: Parcel[] } {
    const unsent = this.turns.drain().flatMap((flow) => {
      if ((flow.parcels.peek() as Parcel).queuedAt < keepBefore) {
        this.turns.push(flow)
        return []
      }
      this.flows.delete(flow.name)
      this.account(flow, -flow.bytes)
      return flow.parcels.drain()
    })
    return { resends: this.resends.drain(), unsent }
  }

  private openFlow(wanted: string): Flow {
    const name = this.flows.size < MAX_FLOWS ? wanted : ''
    let flow = this.flows.get(name)
    if (!flow) {
      flow = { name, parcels: new Fifo(), bytes: 0 }
      this.flows.set(name, flow)
      this.turns.push(flow)
    }
    return flow
  }

  private peek(): Parcel | undefined {
    return this.resends.peek() ?? this.turns.peek()?.parcels.peek()
  }

  private advance(): void {
    if (this.resends.shift()) return
    const flow = this.turns.shift() as Flow
    this.account(flow, -costOf(flow.parcels.shift() as Parcel))
    if (flow.parcels.size > 0) this.turns.push(flow)
    else this.flows.delete(flow.name)
  }

  /** Drops an eighth of the largest flow at once, as finding it is not cheap. */
  private shed(): void {
    const largest = [...this.flows.values()].reduce((a, b) => (b.bytes > a.bytes ? b : a))
    const dropped: Parcel[] = []
    for (let count = Math.ceil((largest.parcels.size - 1) / 8); count > 0; count--) {
      const parcel = largest.parcels.shift() as Parcel
      this.account(largest, -costOf(parcel))
      dropped.push(parcel)
    }
    for (const parcel of dropped) parcel.discard()
  }

  private account(flow: Flow, bytes: number): void {
    flow.bytes += bytes
    this.bytes += bytes
  }
}

function costOf(parcel: Parcel): number {
  return bodyBytesOf(parcel) + PARCEL_COST_BYTES
}
