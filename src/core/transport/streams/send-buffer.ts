// The sending half of a stream: cuts what is written into segments, as far as the credit goes.

import { Fifo } from '../../base/fifo.js'
import { allocate } from '../../wire/bytes.js'
import { type Segment, STREAM_HEADER_BYTES } from '../../wire/stream-packet.js'
import { MAX_RECORD_BYTES } from '../channels/delivery.js'
import { costOf, FIRST_CREDIT, SEGMENT_COST } from './credit.js'

const SEGMENT_BYTES = MAX_RECORD_BYTES - STREAM_HEADER_BYTES
/** With this much waiting, a writer should too. */
const FULL_BYTES = 128 * 1024

export class SendBuffer {
  /** The cost of all that has been written and is not acknowledged. */
  backlog = 0
  private readonly chunks = new Fifo<Uint8Array>()
  /** How much of the first chunk has been taken. */
  private offset = 0
  private waitingBytes = 0
  private ending: 'open' | 'asked' | 'sent' = 'open'
  private nextIndex = 1
  private spent = 0
  private credit = FIRST_CREDIT
  private readonly unacknowledged = new Set<Segment>()
  private readonly resends = new Fifo<Segment>()

  constructor(opening: Uint8Array) {
    this.resends.push(this.issue({ index: 0, isLast: false, data: opening }))
  }

  get isFull(): boolean {
    return this.waitingBytes >= FULL_BYTES
  }

  get isSent(): boolean {
    return this.ending === 'sent'
  }

  /** It has been ended, and the other end has every byte. */
  get isComplete(): boolean {
    return this.isSent && this.unacknowledged.size === 0
  }

  /** It has something to send, and no credit for it. */
  get isBlocked(): boolean {
    return this.hasNew && !this.hasCredit
  }

  /** The oldest segment that the other end may lack. */
  get oldest(): Segment | undefined {
    return this.unacknowledged.values().next().value
  }

  write(bytes: Uint8Array): void {
    if (bytes.length === 0 || this.ending !== 'open') return
    const copy = allocate(bytes.length)
    copy.set(bytes)
    this.chunks.push(copy)
    this.waitingBytes += bytes.length
    this.backlog += bytes.length
  }

  end(): void {
    if (this.ending !== 'open') return
    this.ending = 'asked'
    this.backlog += SEGMENT_COST
  }

  grant(credit: number): void {
    this.credit = Math.max(this.credit, credit)
  }

  /** Those that were lost go first. */
  take(): Segment | undefined {
    for (let lost = this.resends.shift(); lost; lost = this.resends.shift()) {
      if (this.unacknowledged.has(lost)) return lost
    }
    if (!this.hasNew || !this.hasCredit) return undefined
    const data = this.cut(Math.min(this.waitingBytes, SEGMENT_BYTES))
    const isLast = this.ending === 'asked' && this.waitingBytes === 0
    if (isLast) this.ending = 'sent'
    this.backlog -= data.length + (isLast ? SEGMENT_COST : 0)
    return this.issue({ index: this.nextIndex++, isLast, data })
  }

  acknowledged(segment: Segment): void {
    if (this.unacknowledged.delete(segment)) this.backlog -= costOf(segment)
  }

  lost(segment: Segment): void {
    if (this.unacknowledged.has(segment)) this.resends.push(segment)
  }

  private get hasNew(): boolean {
    return this.waitingBytes > 0 || this.ending === 'asked'
  }

  private get hasCredit(): boolean {
    return this.spent + Math.min(this.waitingBytes, SEGMENT_BYTES) + SEGMENT_COST <= this.credit
  }

  private issue(segment: Segment): Segment {
    this.unacknowledged.add(segment)
    this.spent += costOf(segment)
    this.backlog += costOf(segment)
    return segment
  }

  private cut(length: number): Uint8Array {
    this.waitingBytes -= length
    const first = this.piece(length)
    if (first.length === length) return first
    const joined = allocate(length)
    joined.set(first)
    for (let filled = first.length; filled < length; ) {
      const piece = this.piece(length - filled)
      joined.set(piece, filled)
      filled += piece.length
    }
    return joined
  }

  /** Up to that many bytes of the first chunk. */
  private piece(length: number): Uint8Array {
    const chunk = this.chunks.peek() ?? allocate(0)
    const piece = chunk.subarray(this.offset, this.offset + length)
    this.offset += piece.length
    if (this.offset === chunk.length) {
      this.chunks.shift()
      this.offset = 0
    }
    return piece
  }
}
