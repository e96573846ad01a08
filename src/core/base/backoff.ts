// Exponential back-off: pauses that grow with each try, up to a limit.

export interface BackoffPolicy {
  readonly firstMs: number
  readonly mostMs: number
  /** Each pause is this many times the last. The default is 2. */
  readonly growth?: number
  /** Whether a pause of no length comes before the first. */
  readonly startsAtOnce?: boolean
}

/** The pause after that many earlier ones. For a first pause that follows the round trip. */
export function backoffMs(firstMs: number, count: number, mostMs: number, growth = 2): number {
  return Math.min(firstMs * growth ** count, mostMs)
}

export class Backoff {
  private currentMs = 0

  constructor(private readonly policy: BackoffPolicy) {
    this.reset()
  }

  /** The pause that `next` will give. */
  get pauseMs(): number {
    return this.currentMs
  }

  /** Gives the pause to make now, and lengthens the one after it. */
  next(): number {
    const { pauseMs } = this
    const { firstMs, mostMs, growth } = this.policy
    this.currentMs = Math.max(backoffMs(pauseMs, 1, mostMs, growth), firstMs)
    return pauseMs
  }

  /** Goes part of the way back, after a partial success. */
  shorten(divisor: number): void {
    this.currentMs = Math.max(this.currentMs / divisor, this.policy.firstMs)
  }

  reset(): void {
    this.currentMs = this.policy.startsAtOnce ? 0 : this.policy.firstMs
  }
}
