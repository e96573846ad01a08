// Extra time that false alarms have shown to be needed, on a path that delays or reorders packets.

/** One late packet adds little, so that a lone pause does not slow the next failover. */
const GROWTH = 1.4
const MOST_MS = 1000
const DECAY = 0.85
/** A calm spell must be long in both, or a busy link or an idle one would forget too soon. */
const CALM = { ms: 20_000, samples: 100 }

export class AdaptiveMargin {
  ms = 0
  private changedAt = -Infinity
  private samples = 0

  /** A packet that was given up for lost after `allowedMs` had only been late. */
  falseAlarm(allowedMs: number, sentAt: number, now: number): void {
    // One delay makes all the packets in flight late together.
    if (sentAt > this.changedAt) this.set(Math.min(allowedMs * GROWTH, MOST_MS), now)
  }

  sampled(now: number): void {
    const isCalm = ++this.samples >= CALM.samples && now - this.changedAt >= CALM.ms
    if (isCalm && this.ms > 0) this.set(this.ms < 1 ? 0 : this.ms * DECAY, now)
  }

  private set(ms: number, now: number): void {
    this.ms = ms
    this.changedAt = now
    this.samples = 0
  }
}
