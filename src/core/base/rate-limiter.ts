// How often something costly may happen at a peer's bidding: a token bucket for each peer.

import { type Clock, ROUNDING_MS } from './clock.js'
import type { Context } from './context.js'

interface Rate {
  readonly perSecond: number
  /** How many may happen at once after a quiet spell. */
  readonly burst: number
}

const MAX_KEYS = 4096

export class RateLimiter<Key = void> {
  /** When each bucket will be full again. One that is full needs no entry. */
  private readonly fullAt = new Map<Key, number>()

  constructor(
    private readonly clock: Pick<Clock, 'now'>,
    private readonly rate: Rate,
  ) {}

  /** Says whether it may happen now, and counts it if so. */
  take(key: Key): boolean {
    const isAllowed = this.allows(key)
    if (isAllowed) this.spend(key, 1)
    return isAllowed
  }

  allows(key: Key): boolean {
    const { perSecond, burst } = this.rate
    const owedMs = (this.fullAt.get(key) ?? -Infinity) - this.clock.now()
    return owedMs <= (1000 * (burst - 1)) / perSecond + ROUNDING_MS
  }

  /** For a cost that is known only afterwards. It may leave the key in debt. */
  spend(key: Key, count: number): void {
    const now = this.clock.now()
    const fullAt = Math.max(this.fullAt.get(key) ?? now, now) + (1000 * count) / this.rate.perSecond
    this.fullAt.delete(key)
    this.fullAt.set(key, fullAt)
    for (const [oldest, at] of this.fullAt) {
      if (at > now && this.fullAt.size <= MAX_KEYS) break
      this.fullAt.delete(oldest)
    }
  }
}

/** An limiter whose refusals are counted as `throttled`. */
export function throttle<Key = void>(context: Context, rate: Rate): (key: Key) => boolean {
  const limiter = new RateLimiter<Key>(context.clock, rate)
  return (key) => {
    const isAllowed = limiter.take(key)
    if (!isAllowed) context.counters.throttled++
    return isAllowed
  }
}
