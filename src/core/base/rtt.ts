// The estimate of a round trip, which links, streams and protected routes each keep of their own
// path: smoothed as in RFC 9002 for deadlines, and its recent minimum for the table.

import { AdaptiveMargin } from './adaptive-margin.js'

/** The longest that a receiver holds an ack back. */
export const MAX_ACK_DELAY_MS = 5
const FIRST_DEADLINE_MS = 1000
/** Above the pauses of a garbage collector or a busy scheduler, which are not faults. */
const LEAST_MARGIN_MS = 50
/** A longer wait was a stall or TCP's back-off. To allow for it would only hide the next fault. */
const LONGEST_SAMPLE_MS = 3000
const LONGEST_MARGIN_MS = 2000
const AVERAGE_WEIGHT = 0.9
const EPOCH_MS = 30_000
const EPOCH_SAMPLES = 4

export class RttEstimator {
  smoothedMs: number | undefined
  /** Calmer, with RON's weight for the past. Routes chosen by `smoothedMs` would flap under jitter. */
  averageMs: number | undefined
  /** The path's own length, without queues. It moves in steps, so that the table holds still. */
  distanceMs = Infinity
  private deviationMs = 0
  private readonly lateness = new AdaptiveMargin()
  private readonly reordering = new AdaptiveMargin()
  private pauseEndedAt = -Infinity
  private epochLeastMs = Infinity
  private epochSamples = 0
  private epochEndsAt = 0

  /** What nearly every round trip takes of late. A queue raises it, and jitter hardly does. */
  get standingMs(): number {
    return (this.smoothedMs ?? 0) - 2.5 * this.deviationMs
  }

  /** How much later than usual an ack may be. */
  get marginMs(): number {
    const usualMs = Math.min(4 * this.deviationMs + MAX_ACK_DELAY_MS, LONGEST_MARGIN_MS)
    return Math.max(usualMs, LEAST_MARGIN_MS, this.lateness.ms)
  }

  /** How long after a packet left its ack is overdue. */
  get deadlineMs(): number {
    return this.smoothedMs === undefined ? FIRST_DEADLINE_MS : this.smoothedMs + this.marginMs
  }

  /** How long after it left a packet is lost, and not merely overtaken, if a later one arrived. */
  get holeMs(): number {
    return (this.smoothedMs ?? 0) + this.holeMarginMs
  }

  /** An ack that was overdue has come by itself. */
  late(sentAt: number, now: number): void {
    this.lateness.falseAlarm(this.marginMs, sentAt, now)
  }

  /** A packet that was taken for lost has arrived after all. */
  overtaken(sentAt: number, now: number): void {
    this.reordering.falseAlarm(this.holeMarginMs, sentAt, now)
  }

  /** Returns the round trip that it has counted, if any. */
  sample(elapsedMs: number, ackDelayMs: number, now: number): number | undefined {
    // One long pause delays many acks, and must not make the link slow to notice the next fault.
    if (now - elapsedMs < this.pauseEndedAt) return undefined
    const mostMs = Math.min(3 * this.deadlineMs, LONGEST_SAMPLE_MS)
    if (elapsedMs > mostMs) this.pauseEndedAt = now
    const delayMs = Math.min(ackDelayMs, MAX_ACK_DELAY_MS)
    const rttMs = Math.min(elapsedMs > delayMs ? elapsedMs - delayMs : elapsedMs, mostMs)
    this.trackDistance(rttMs, now)
    this.averageMs = AVERAGE_WEIGHT * (this.averageMs ?? rttMs) + (1 - AVERAGE_WEIGHT) * rttMs
    if (this.smoothedMs === undefined) {
      this.smoothedMs = rttMs
      this.deviationMs = rttMs / 4
      return rttMs
    }
    this.lateness.sampled(now)
    this.reordering.sampled(now)
    const error = rttMs - this.smoothedMs
    this.deviationMs += (Math.abs(error) - this.deviationMs) / 4
    this.smoothedMs += error / 8
    return rttMs
  }

  private get holeMarginMs(): number {
    return Math.max((this.smoothedMs ?? 0) / 8, 4 * this.deviationMs, 1, this.reordering.ms)
  }

  private trackDistance(rttMs: number, now: number): void {
    if (isClearlyShorter(rttMs, this.distanceMs)) this.distanceMs = rttMs
    this.epochLeastMs = Math.min(this.epochLeastMs, rttMs)
    if (++this.epochSamples < EPOCH_SAMPLES || now < this.epochEndsAt) return
    if (isClearlyShorter(this.distanceMs, this.epochLeastMs)) this.distanceMs = this.epochLeastMs
    this.epochLeastMs = Infinity
    this.epochSamples = 0
    this.epochEndsAt = now + EPOCH_MS
  }
}

export function isClearlyShorter(aMs: number, bMs: number): boolean {
  return aMs < 0.9 * bMs - 1
}
