// A steady stream of numbered messages, and what became of each.

import type { PathOptions, Redundancy } from '../../src/core/base/types.js'
import type { Scheduler } from './scheduler.js'
import type { SimNode } from './sim-node.js'

/** How long `end` waits for the messages that are on their way. */
const IN_FLIGHT_MS = 1000

export interface FlowOptions extends Redundancy, PathOptions {
  perSecond: number
  /** At least 4, for the number. The default is 64. */
  bytes?: number
}

export class Flow {
  readonly sentAt: number[] = []
  /** By message. Undefined for one that has not arrived. */
  readonly arrivedAt: Array<number | undefined> = []
  twice = 0
  /** In the order of time, and without second arrivals. */
  private readonly arrivals: number[] = []
  private stoppedAt: number | undefined

  constructor(
    private readonly scheduler: Scheduler,
    topic: string,
    from: SimNode,
    to: SimNode,
    { perSecond, bytes = 64, ...options }: FlowOptions,
  ) {
    to.handle(topic, ({ data }) => void this.arrived(new DataView(data.buffer).getUint32(0)))
    const send = (): void => {
      if (this.stoppedAt !== undefined) return
      scheduler.after(1000 / perSecond, send)
      if (!from.isRunning || from.process.isStalled) return
      const data = new Uint8Array(bytes)
      new DataView(data.buffer).setUint32(0, this.sentAt.push(scheduler.now) - 1)
      from.send(to.guid, topic, data, options)
    }
    send()
  }

  get delivered(): number {
    return this.arrivals.length
  }

  /** All that have not arrived, so those on their way too until `end` has waited for them. */
  get lost(): number {
    return this.sentAt.length - this.delivered
  }

  get longestGapMs(): number {
    return this.longestGapSince(-Infinity)
  }

  /** The longest time without an arrival. A flow that starts late or is still dead has one too. */
  longestGapSince(since: number): number {
    const { arrivals, sentAt, stoppedAt = this.scheduler.now } = this
    const leastDelayMs = this.delaysMs().reduce((a, b) => Math.min(a, b), Infinity)
    const firstDueAt = (sentAt[0] ?? stoppedAt) + (arrivals.length > 0 ? leastDelayMs : 0)
    let [longestMs, lastAt] = [0, firstDueAt]
    for (const at of [...arrivals, stoppedAt]) {
      if (at >= since) longestMs = Math.max(longestMs, at - lastAt)
      lastAt = at
    }
    return longestMs
  }

  /** Of the messages that were sent in that period and have arrived. */
  delaysMs(from = -Infinity, until = Infinity): number[] {
    return this.sentAt.flatMap((sentAt, index) => {
      const arrivedAt = this.arrivedAt[index]
      return arrivedAt !== undefined && sentAt >= from && sentAt < until ? arrivedAt - sentAt : []
    })
  }

  stop(): void {
    this.stoppedAt ??= this.scheduler.now
  }

  /** Stops sending, and runs the simulation while the last messages and their copies arrive. */
  end(): { lost: number; twice: number; longestGapMs: number } {
    this.stop()
    this.scheduler.run(IN_FLIGHT_MS)
    return { lost: this.lost, twice: this.twice, longestGapMs: this.longestGapMs }
  }

  private arrived(index: number): void {
    const { now } = this.scheduler
    if (this.arrivedAt[index] === undefined) this.arrivals.push(now)
    else this.twice++
    this.arrivedAt[index] ??= now
  }
}
