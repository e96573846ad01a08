// Sums up the events of a protected flow.

import type { ProtectionState } from '../core/base/types.js'
import type { ProtectEvent } from '../daemon/operations/protect.js'

/** Times are in milliseconds. */
export interface ProtectionSummary {
  duration: number
  timeDouble: number
  timeAtRisk: number
  switches: number
  interruptions: number
  overBudget: number
  longestInterruption: number
  /** Events that were not read in time, and that the other figures leave out. */
  missed: number
}

export class ProtectionTally {
  private readonly sums: ProtectionSummary = {
    duration: 0,
    timeDouble: 0,
    timeAtRisk: 0,
    switches: 0,
    interruptions: 0,
    overBudget: 0,
    longestInterruption: 0,
    missed: 0,
  }
  private latest: { state: ProtectionState; at: number } | undefined
  private path: string | undefined

  constructor(private readonly budgetMs: number) {}

  add(event: ProtectEvent): void {
    const { sums } = this
    if (event.type === 'missed') {
      sums.missed += event.count
    } else if (event.type === 'interruption') {
      sums.interruptions++
      if (event.duration > this.budgetMs) sums.overBudget++
      sums.longestInterruption = Math.max(sums.longestInterruption, event.duration)
    } else {
      Object.assign(sums, this.summary(event.at))
      this.latest = event
      const path = event.path?.join() ?? this.path
      if (this.path !== undefined && path !== this.path) sums.switches++
      this.path = path
    }
  }

  /** Undefined if the protection never began. */
  summary(now: number): ProtectionSummary | undefined {
    const { sums, latest } = this
    if (!latest) return undefined
    const elapsed = Math.max(now - latest.at, 0)
    return {
      ...sums,
      duration: sums.duration + elapsed,
      timeDouble: sums.timeDouble + (latest.state === 'double' ? elapsed : 0),
      timeAtRisk: sums.timeAtRisk + (latest.state === 'at-risk' ? elapsed : 0),
    }
  }
}
