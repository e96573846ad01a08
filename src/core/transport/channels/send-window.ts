// How far a sender may run ahead of its receiver, so that no relay's queue overflows.
// The sender marks its place now and then, and the receiver echoes each mark.

import { MIB } from '../../base/limits.js'

const FIRST_BYTES = 256 * 1024
const LEAST_BYTES = 32 * 1024
const MOST_BYTES = 2 * MIB
const MARKS_PER_WINDOW = 8
/** A mark that takes this much longer than the quickest has waited in a queue. */
const QUEUEING_MS = 100

export class SendWindow {
  sentBytes = 0
  echoedBytes = 0
  private markedBytes = 0
  private wasFull = false
  private quickestMs = Infinity
  private timed: { mark: number; at: number } | undefined

  constructor(private sizeBytes = FIRST_BYTES) {}

  get isFull(): boolean {
    return this.sentBytes - this.echoedBytes >= this.sizeBytes
  }

  /** Says whether a mark is due. */
  add(bytes: number): boolean {
    this.sentBytes += bytes
    this.wasFull ||= this.isFull
    return this.sentBytes - this.markedBytes >= this.sizeBytes / MARKS_PER_WINDOW
  }

  mark(now: number): number {
    this.markedBytes = this.sentBytes
    this.timed ??= { mark: this.sentBytes, at: now }
    return this.sentBytes
  }

  /** Says whether it was news. */
  echoed(mark: number, now: number): boolean {
    if (mark <= this.echoedBytes || mark > this.sentBytes) return false
    this.echoedBytes = mark
    if (this.timed && mark >= this.timed.mark) {
      if (mark === this.timed.mark) this.adapt(now - this.timed.at)
      this.timed = undefined
    }
    return true
  }

  /** Whatever was on its way is gone. */
  clear(): void {
    this.echoedBytes = this.sentBytes
    this.timed = undefined
  }

  private adapt(rttMs: number): void {
    // With the least window there is no queue of ours, so the path itself has grown longer.
    this.quickestMs = this.sizeBytes === LEAST_BYTES ? rttMs : Math.min(this.quickestMs, rttMs)
    if (rttMs > this.quickestMs + QUEUEING_MS) this.sizeBytes *= 0.7
    else if (this.wasFull) this.sizeBytes *= 1.5
    this.sizeBytes = Math.min(Math.max(this.sizeBytes, LEAST_BYTES), MOST_BYTES)
    this.wasFull = false
  }
}
