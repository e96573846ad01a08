// Tries something again and again, less and less often, until it is stopped or time runs out.

import { backoffMs } from './backoff.js'
import type { Clock, Timeout } from './clock.js'

const GROWTH = 1.5
const LONGEST_PAUSE_MS = 2000

interface AttemptPlan {
  firstPauseMs: number
  /** The default is 2 s. */
  longestPauseMs?: number
  timeoutMs: number
  /** Gets 0 the first time. */
  attempt(count: number): void
  expire(): void
}

export class Attempts {
  private readonly timer: Timeout
  private readonly deadline: number
  /** How many have been made. */
  count = 0

  /** Nothing happens until `next` is called. */
  constructor(
    private readonly clock: Clock,
    private readonly plan: AttemptPlan,
  ) {
    this.deadline = clock.awake() + plan.timeoutMs
    this.timer = clock.timeout(() => {
      if (this.leftMs < 0.01) plan.expire()
      else this.next()
    })
  }

  /** Makes an attempt now. */
  next(): void {
    const { firstPauseMs, longestPauseMs = LONGEST_PAUSE_MS } = this.plan
    this.nextAfter(backoffMs(firstPauseMs, this.count, longestPauseMs, GROWTH))
    this.plan.attempt(this.count++)
  }

  nextAfter(pauseMs: number): void {
    this.timer.after(Math.min(pauseMs, this.leftMs))
  }

  stop(): void {
    this.timer.clear()
  }

  private get leftMs(): number {
    return this.deadline - this.clock.awake()
  }
}
