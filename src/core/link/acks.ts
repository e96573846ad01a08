// The receiving half of a link: which packets have come, and when to say so.

import { MAX_ACK_DELAY_MS } from '../base/rtt.js'
import { ACK_BITMAP_BITS, type Ack, MAX_ACK_RANGES } from '../wire/packet.js'
import { SequenceWindow } from '../wire/sequence-window.js'
import { HISTORY, type LossCount } from './health.js'

const PACKETS_PER_ACK = 4
const REPLAY_WINDOW = 8192
/** Ranges reach back one to two of these. The peer has given up on anything older. */
const EPOCH_MS = 1000

export class Acks {
  readonly seen: SequenceWindow
  dueAt = Infinity
  /** The newest packet that wanted an ack. Only those are timed by their sender. */
  private largest = -1
  private largestAt = 0
  private unacknowledged = 0
  private lowestListed: number
  private epochFirst: number
  private epochEndsAt = 0

  constructor(firstSequence: number) {
    this.seen = new SequenceWindow(REPLAY_WINDOW, firstSequence)
    this.lowestListed = firstSequence
    this.epochFirst = firstSequence
  }

  /** The peer numbers every packet, so the gaps are what was lost on the way here. */
  get count(): LossCount {
    const { seen } = this
    const samples = Math.max(Math.min(seen.largest - seen.floor + 1, HISTORY), 0)
    let lost = 0
    for (let back = 0; back < samples; back++) if (!seen.has(seen.largest - back)) lost++
    return { samples, lost }
  }

  /** Notes a packet that is in `seen` and wants an ack. A large one counts as several. */
  owe(sequence: number, isBareBeacon: boolean, now: number, usualPackets = 1): void {
    if (now >= this.epochEndsAt) {
      this.lowestListed = this.epochFirst
      this.epochFirst = sequence
      this.epochEndsAt = now + EPOCH_MS
    }
    const outOfOrder = sequence < this.largest || !this.seen.has(sequence - 1)
    if (sequence > this.largest) {
      this.largest = sequence
      this.largestAt = now
    }
    this.unacknowledged += usualPackets
    const urgent = isBareBeacon || outOfOrder || this.unacknowledged >= PACKETS_PER_ACK
    this.dueAt = Math.min(this.dueAt, urgent ? now : now + MAX_ACK_DELAY_MS)
  }

  /** Every packet carries one, so that a lost ack is made good by the next packet. */
  take(now: number): Ack | undefined {
    this.dueAt = Infinity
    this.unacknowledged = 0
    const { largest, seen } = this
    if (largest < seen.floor) return undefined
    let bitmap = 0
    for (let bit = 0; bit < ACK_BITMAP_BITS && largest - 1 - bit >= seen.floor; bit++) {
      if (seen.has(largest - 1 - bit)) bitmap |= 1 << bit
    }
    return { largest, delayMs: now - this.largestAt, bitmap: bitmap >>> 0, ranges: this.ranges() }
  }

  private ranges(): Ack['ranges'] {
    const { largest, seen } = this
    const lowest = Math.max(this.lowestListed, seen.floor, largest - REPLAY_WINDOW)
    const ranges: Ack['ranges'] = []
    let from = largest - ACK_BITMAP_BITS - 1
    while (from >= lowest && ranges.length < MAX_ACK_RANGES) {
      const high = seen.searchDown(from, lowest, true)
      if (high < lowest) break
      from = seen.searchDown(high, lowest, false)
      ranges.push({ high, low: from + 1 })
    }
    return ranges
  }
}
