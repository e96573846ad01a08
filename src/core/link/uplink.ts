// All of a node's links share its way out. While it fills that, losses say little of any one path.

import type { RttEstimator } from '../base/rtt.js'

/** A round trip this much over the path's own has met a queue. */
const QUEUEING = { ms: 4, share: 0.25 }
const FULL_FOR_MS = 1000
/** Some must count, or a path that is bad as well would never be left. */
const COUNTED_ONE_IN = 8

export class Uplink {
  private fullUntil = -Infinity
  private excused = 0

  /** For a link that has more to send than its window allows. */
  sampled({ standingMs, distanceMs }: RttEstimator, now: number): void {
    const queueingMs = Math.max(QUEUEING.ms, QUEUEING.share * distanceMs)
    if (standingMs > distanceMs + queueingMs) this.fullUntil = now + FULL_FOR_MS
  }

  /** Whether a loss is to be put down to this node's own load. */
  excuses(now: number): boolean {
    return now < this.fullUntil && ++this.excused % COUNTED_ONE_IN !== 0
  }
}
