// Tries something again and again, less and less often, until it is stopped or time runs out.

import { backoffMs } from './backoff.js'
import type { Clock, Timeout } from './clock.js'

const GROWTH = 1.5
const LONGEST_PAUSE_MS = 2000
const PAUSES_AFTER_DENIAL_MS = [150, 450]

interface RetryPlan {
  firstPauseMs: number
  /** The default is 2 s. */
  longestPauseMs?: number
  /** Without it, the attempts go on until they are stopped. */
  timeoutMs?: number
  /** Gets 0 the first time. */
  attempt(count: number): void
  expire?(): void
}

export class RetryTimer {
  private readonly timer: Timeout
  private readonly deadline: number
  /** How many have been made. */
  count = 0
  private denials = 0
  private deniedAttempt = -1

  /** Nothing happens until `next` is called. */
  constructor(
    private readonly clock: Clock,
    private readonly plan: RetryPlan,
  ) {
    this.deadline = clock.awake() + (plan.timeoutMs ?? Infinity)
    this.timer = clock.timeout(() => {
      if (this.leftMs < 0.01) plan.expire?.()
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

  /**
   * The overlay has said no to the last attempt. One such answer may come from a table that is a
   * moment behind, so it tries again soon. Says whether it is time to believe them.
   */
  denied(): boolean {
    if (this.count === this.deniedAttempt) return false
    this.deniedAttempt = this.count
    const pauseMs = PAUSES_AFTER_DENIAL_MS[this.denials++]
    if (pauseMs !== undefined) this.nextAfter(pauseMs)
    return pauseMs === undefined
  }

  stop(): void {
    this.timer.clear()
  }

  private get leftMs(): number {
    return this.deadline - this.clock.awake()
  }
}
