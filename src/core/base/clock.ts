// The core's timers, all behind the host's one wake-up, and a sense of when the node was stalled.

import type { Host } from './host.js'

/** Timers are this late on a healthy machine. Anything later is a stall. */
const LATENESS_MS = 10
/** After a stall, the answers that are waiting in the socket get this long to be read. */
const STALL_GRACE_MS = 100
/** Even a node that is always late must notice a dead link in the end. */
const LEAST_PROGRESS_MS = 5
/** Sums of times round either way, and a timer must not fire a hair before its work is due. */
export const ROUNDING_MS = 0.001

export class Timer {
  dueAt = Infinity
  /** Its place in the clock's heap, or -1. */
  position = -1

  constructor(
    private readonly clock: Clock,
    readonly fire: () => void,
  ) {}

  get isSet(): boolean {
    return this.position >= 0
  }

  at(time: number): void {
    this.clock.schedule(this, time)
  }

  after(delayMs: number): void {
    this.at(this.clock.now() + delayMs)
  }

  /** Brings the timer forward, but never puts it off. */
  within(delayMs: number): void {
    const time = this.clock.now() + delayMs
    if (time < this.dueAt) this.at(time)
  }

  clear(): void {
    this.at(Infinity)
  }
}

/** A timer that counts only time spent awake. Whatever blames a peer for silence uses one. */
export class Timeout {
  private readonly timer: Timer
  private dueAwake = 0

  constructor(
    private readonly clock: Clock,
    expire: () => void,
  ) {
    this.timer = clock.timer(() => {
      const left = this.dueAwake - clock.awake()
      if (left > ROUNDING_MS) this.timer.after(left)
      else expire()
    })
  }

  get isSet(): boolean {
    return this.timer.isSet
  }

  after(delayMs: number): void {
    this.dueAwake = this.clock.awake() + delayMs
    this.timer.after(delayMs)
  }

  clear(): void {
    this.timer.clear()
  }
}

export class Clock {
  private readonly heap: Timer[] = []
  private wakeAt = Infinity
  private lastRunAt: number
  private stalledMs = 0
  private stopped = false

  constructor(private readonly host: Host) {
    this.lastRunAt = host.now()
  }

  /** How many timers are set. */
  get size(): number {
    return this.heap.length
  }

  now(): number {
    return this.host.now()
  }

  /** Like `now`, but it all but stands still while this node is not being run. */
  awake(): number {
    const now = this.host.now()
    const late = now - Math.max(this.heap[0]?.dueAt ?? Infinity, this.lastRunAt)
    if (late > LATENESS_MS) {
      this.stalledMs += Math.min(late + STALL_GRACE_MS, now - this.lastRunAt - LEAST_PROGRESS_MS)
    }
    this.lastRunAt = now
    return now - this.stalledMs
  }

  /** Spreads a period by a quarter each way, so that nodes do not fall into step. */
  jitter(periodMs: number): number {
    return periodMs * (0.75 + this.host.random() / 2)
  }

  timer(fire: () => void): Timer {
    return new Timer(this, fire)
  }

  timeout(expire: () => void): Timeout {
    return new Timeout(this, expire)
  }

  every(periodMs: number, task: () => void): void {
    const timer = this.timer(() => {
      timer.after(this.jitter(periodMs))
      task()
    })
    timer.after(this.jitter(periodMs))
  }

  /** Fires what is due. */
  run(): void {
    this.awake()
    const now = this.lastRunAt
    // Timers that are set while others fire need not each call the host.
    this.wakeAt = -Infinity
    try {
      for (let next = this.heap[0]; next && next.dueAt <= now; next = this.heap[0]) {
        next.clear()
        next.fire()
      }
    } finally {
      this.wakeAt = Infinity
      this.askForWake()
    }
  }

  stop(): void {
    for (const timer of [...this.heap]) timer.clear()
    this.stopped = true
  }

  schedule(timer: Timer, time: number): void {
    if (this.stopped || time === timer.dueAt) return
    timer.dueAt = time
    if (time === Infinity) {
      const last = this.heap.pop() as Timer
      if (last !== timer) this.settle(last, timer.position)
      timer.position = -1
      return
    }
    this.settle(timer, timer.isSet ? timer.position : this.heap.push(timer) - 1)
    this.askForWake()
  }

  /** An early wake-up does no harm, so the host only hears of deadlines that move forward. */
  private askForWake(): void {
    const dueAt = this.heap[0]?.dueAt ?? Infinity
    if (dueAt >= this.wakeAt) return
    this.wakeAt = dueAt
    this.host.wakeAt(dueAt)
  }

  /** Moves a timer up or down the heap from `start` to where it belongs. */
  private settle(timer: Timer, start: number): void {
    const { heap } = this
    let position = start
    while (position > 0) {
      const above = (position - 1) >> 1
      if ((heap[above] as Timer).dueAt <= timer.dueAt) break
      this.place(heap[above] as Timer, position)
      position = above
    }
    for (let below = position * 2 + 1; below < heap.length; below = position * 2 + 1) {
      const right = below + 1
      if (right < heap.length && (heap[right] as Timer).dueAt < (heap[below] as Timer).dueAt)
        below++
      if ((heap[below] as Timer).dueAt >= timer.dueAt) break
      this.place(heap[below] as Timer, position)
      position = below
    }
    this.place(timer, position)
  }

  private place(timer: Timer, position: number): void {
    this.heap[position] = timer
    timer.position = position
  }
}
