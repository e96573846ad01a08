// A steady stream of numbered messages, and what became of each.

import type { PathOptions, Redundancy } from '../../src/core/types.js'
import type { Scheduler } from './scheduler.js'
import type { SimNode } from './sim-node.js'

/** A message this young may be on its way yet. */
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
  /** Between one arrival and the next. */
  longestGapMs = 0
  private lastArrivalAt: number | undefined
  private isStopped = false

  constructor(
    private readonly scheduler: Scheduler,
    topic: string,
    from: SimNode,
    to: SimNode,
    { perSecond, bytes = 64, ...options }: FlowOptions,
  ) {
    to.handle(topic, ({ data }) => void this.arrived(new DataView(data.buffer).getUint32(0)))
    const send = (): void => {
      if (this.isStopped) return
      scheduler.after(1000 / perSecond, send)
      if (!from.isRunning || from.process.isStalled) return
      const data = new Uint8Array(bytes)
      new DataView(data.buffer).setUint32(0, this.sentAt.push(scheduler.now) - 1)
      from.send(to.guid, topic, data, options)
    }
    send()
  }

  get delivered(): number {
    return this.delaysMs().length
  }

  /** Those that were sent over a second ago and have not arrived. */
  get lost(): number {
    const sentBy = this.scheduler.now - IN_FLIGHT_MS
    return this.sentAt.filter((at, index) => at < sentBy && this.arrivedAt[index] === undefined)
      .length
  }

  /** Of the messages that were sent in that period and have arrived. */
  delaysMs(from = -Infinity, until = Infinity): number[] {
    return this.sentAt.flatMap((sentAt, index) => {
      const arrivedAt = this.arrivedAt[index]
      return arrivedAt !== undefined && sentAt >= from && sentAt < until ? arrivedAt - sentAt : []
    })
  }

  stop(): void {
    this.isStopped = true
  }

  private arrived(index: number): void {
    const { now } = this.scheduler
    if (this.arrivedAt[index] !== undefined) this.twice++
    this.arrivedAt[index] ??= now
    this.longestGapMs = Math.max(this.longestGapMs, now - (this.lastArrivalAt ?? now))
    this.lastArrivalAt = now
  }
}
