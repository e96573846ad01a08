// Interruptions as a receiver sees them: the time between two arrivals, less that between their sendings.

export class Gaps {
  private last: { arrivedAt: number; sentAt: number } | undefined

  /** `sentAt` is on the sender's clock, and wraps round at 32 bits. */
  arrived(sentAt: number, now: number): number {
    const { last } = this
    const intervalMs = last ? (sentAt - last.sentAt) | 0 : 0
    // One that was overtaken says nothing of how long the sender has paused since.
    this.last = { arrivedAt: now, sentAt: last && intervalMs < 0 ? last.sentAt : sentAt }
    return last ? now - last.arrivedAt - Math.max(intervalMs, 0) : 0
  }

  /** The sender has restarted, with another clock. */
  reset(): void {
    this.last = undefined
  }
}
