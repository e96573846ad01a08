// How far a sender may run ahead of its receiver, so that no relay's queue overflows.
// The sender sends a checkpoint now and then, and the receiver echoes each one.

import { MIB } from '../../base/limits.js'

const FIRST_BYTES = 256 * 1024
const LEAST_BYTES = 32 * 1024
const MOST_BYTES = 2 * MIB
const CHECKPOINTS_PER_WINDOW = 8
/** A checkpoint that takes this much longer than the quickest has waited in a queue. */
const QUEUEING_MS = 100

export class SendWindow {
  sentBytes = 0
  echoedBytes = 0
  private checkpointBytes = 0
  private wasFull = false
  private quickestMs = Infinity
  private timed: { checkpoint: number; at: number } | undefined

  constructor(private sizeBytes = FIRST_BYTES) {}

  get isFull(): boolean {
    return this.sentBytes - this.echoedBytes >= this.sizeBytes
  }

  /** Says whether a checkpoint is due. */
  add(bytes: number): boolean {
    this.sentBytes += bytes
    this.wasFull ||= this.isFull
    return this.sentBytes - this.checkpointBytes >= this.sizeBytes / CHECKPOINTS_PER_WINDOW
  }

  checkpoint(now: number): number {
    this.checkpointBytes = this.sentBytes
    this.timed ??= { checkpoint: this.sentBytes, at: now }
    return this.sentBytes
  }

  /** Says whether it was news. */
  echoed(checkpoint: number, now: number): boolean {
    if (checkpoint <= this.echoedBytes || checkpoint > this.sentBytes) return false
    this.echoedBytes = checkpoint
    if (this.timed && checkpoint >= this.timed.checkpoint) {
      if (checkpoint === this.timed.checkpoint) this.adapt(now - this.timed.at)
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
    // With the least window there is no queue of ours, so the route itself has grown longer.
    this.quickestMs = this.sizeBytes === LEAST_BYTES ? rttMs : Math.min(this.quickestMs, rttMs)
    if (rttMs > this.quickestMs + QUEUEING_MS) this.sizeBytes *= 0.7
    else if (this.wasFull) this.sizeBytes *= 1.5
    this.sizeBytes = Math.min(Math.max(this.sizeBytes, LEAST_BYTES), MOST_BYTES)
    this.wasFull = false
  }
}
