// Counts "no such node" bounces. One may come from a table that is a moment behind.

import type { Attempts } from '../base/attempts.js'

const PAUSES_MS = [150, 450]

export class Denials {
  private count = 0
  private countedAttempt = -1

  constructor(private readonly attempts: Attempts) {}

  /** Says whether it is time to believe them. Until then it brings the next attempt forward. */
  add(): boolean {
    if (this.attempts.count === this.countedAttempt) return false
    this.countedAttempt = this.attempts.count
    const pauseMs = PAUSES_MS[this.count++]
    if (pauseMs !== undefined) this.attempts.nextAfter(pauseMs)
    return pauseMs === undefined
  }
}
