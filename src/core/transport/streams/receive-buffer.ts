// The receiving half of a stream: puts segments in order, and holds them until they are read.

import type { Budget } from '../../base/budget.js'
import { Fifo } from '../../base/fifo.js'
import { MIB } from '../../base/limits.js'
import { MalformedError, own } from '../../wire/bytes.js'
import type { Segment } from '../../wire/stream-packet.js'
import { costOf, FIRST_CREDIT, SEGMENT_COST } from './credit.js'

/** Twice the largest congestion window. */
const MOST_WINDOW = 4 * MIB
const MOST_PER_READ = 64 * 1024
/** A view of less would keep a far larger buffer alive. */
const WORTH_A_VIEW = 512

export class ReceiveBuffer {
  /** Every segment has come, though some may be unread. */
  isComplete = false
  /** The cost of what is held. */
  held = 0
  private window = FIRST_CREDIT
  private spent = 0
  private grewAt = 0
  private next = 0
  private readonly early = new Map<number, Segment>()
  private readonly unread = new Fifo<Uint8Array>()
  private unreadBytes = 0

  /** The budget is for what all of a node's streams add to their first windows. */
  constructor(private budget: Budget | undefined) {}

  get credit(): number {
    return this.spent + this.window
  }

  /** The credit that is worth a packet of its own. */
  get step(): number {
    return this.window / 4
  }

  /** Whether segment 0 has come. */
  get hasBegun(): boolean {
    return this.next > 0
  }

  /** Throws if the sender has broken the rules. */
  add(segment: Segment): void {
    const { index, data } = segment
    if (index < this.next || this.early.has(index)) return
    if (this.isComplete) throw new MalformedError('a segment follows the last')
    this.held += costOf(segment)
    if (this.held > this.window) throw new MalformedError('a segment has no credit')
    const isSmall = data.length < WORTH_A_VIEW
    if (index > this.next) this.early.set(index, { ...segment, data: own(data) })
    else this.append(isSmall ? { ...segment, data: own(data) } : segment)
    for (let due = this.early.get(this.next); due; due = this.early.get(this.next)) {
      this.early.delete(this.next)
      if (!this.isComplete) this.append(due)
    }
  }

  /** Several segments at once, as each read costs the application a turn. */
  read(): Uint8Array | undefined {
    if (this.unread.size === 0) return undefined
    const bytes = new Uint8Array(Math.min(this.unreadBytes, MOST_PER_READ))
    let length = 0
    for (let data = this.unread.peek(); data; data = this.unread.peek()) {
      if (length + data.length > bytes.length) break
      bytes.set(data, length)
      length += data.length
      this.unread.shift()
      this.free(data.length + SEGMENT_COST)
    }
    this.unreadBytes -= length
    return bytes.subarray(0, length)
  }

  /** Nothing more will be added. What is in order can still be read. */
  close(): void {
    this.budget?.release(undefined, this.window - FIRST_CREDIT)
    this.budget = undefined
    this.early.clear()
  }

  private append(segment: Segment): void {
    const { index, data, isLast } = segment
    this.next++
    this.isComplete = isLast
    if (index === 0 || data.length === 0) this.free(costOf(segment))
    else {
      this.unread.push(data)
      this.unreadBytes += data.length
    }
  }

  /** A reader that keeps up earns a larger window. */
  private free(cost: number): void {
    const { budget, window } = this
    this.held -= cost
    this.spent += cost
    if (this.spent - this.grewAt < window || window >= MOST_WINDOW) return
    if (!budget?.take(undefined, window)) return
    this.window *= 2
    this.grewAt = this.spent
  }
}
