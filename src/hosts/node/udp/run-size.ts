// How large a run of packets one path has been seen to carry. Some virtual switches and network
// cards drop offloaded runs while single packets pass, and only the peer's acks can show it.

import { Backoff } from '../../../core/base/backoff.js'
import type { Arrivals } from '../../../core/base/host.js'

const BETWEEN_TRIALS = { firstMs: 1000, mostMs: 600_000 }
const MAX_AWAITED = 256
/** A number this far ahead of the acks was that of an earlier link. */
const MAX_LEAD = 2 ** 20

/** The packets that left in the run alone, by their sequence numbers, and the whole run's size. */
export interface Run {
  readonly first: number
  readonly last: number
  readonly bytes: number
}

/** A run that is larger than any that has arrived is a trial, and there is one at a time. */
export class RunSize {
  private provedBytes = 0
  private trial: Run | undefined
  private trialAt = 0
  private readonly backoff = new Backoff(BETWEEN_TRIALS)
  private readonly awaited: Run[] = []

  /** The largest run that may leave now. */
  limitBytes(now: number): number {
    return this.trial || now < this.trialAt ? this.provedBytes : Infinity
  }

  /** Whether that would be a trial after one that has failed. */
  isLikelyLost(bytes: number): boolean {
    return bytes > this.provedBytes && this.backoff.pauseMs > BETWEEN_TRIALS.firstMs
  }

  sent(run: Run): void {
    if (run.bytes > this.provedBytes) this.trial = run
    if (run === this.trial || this.awaited.length < MAX_AWAITED) this.awaited.push(run)
  }

  acknowledged(ack: Arrivals, now: number): void {
    for (let run = this.awaited[0]; run; run = this.awaited[0]) {
      const lead = run.last - ack.largest
      const hasArrived = hasAnyOf(ack, run)
      if (!hasArrived && lead > 0 && lead < MAX_LEAD) return
      this.awaited.shift()
      if (run === this.trial) this.endTrial(run, hasArrived, now)
      // Most likely it met congestion, and the next trial passes at once.
      else if (!hasArrived) this.provedBytes = 0
    }
  }

  private endTrial({ bytes }: Run, hasArrived: boolean, now: number): void {
    this.trial = undefined
    if (hasArrived) {
      this.provedBytes = bytes
      this.backoff.reset()
    } else {
      this.trialAt = now + this.backoff.next()
    }
  }
}

function hasAnyOf(ack: Arrivals, { first, last }: Run): boolean {
  for (let sequence = first; sequence <= Math.min(last, ack.largest); sequence++) {
    if (ack.has(sequence)) return true
  }
  return false
}
