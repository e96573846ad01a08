// A node is reached while it joins, before its program can have set a handler. Such messages wait.

import { Budget } from '../../base/budget.js'
import type { Clock, Timeout } from '../../base/clock.js'
import type { Guid } from '../../base/guid.js'
import { MIB } from '../../base/limits.js'

/** After the start. Time for a program's next few lines, and short for a topic that never comes. */
const GRACE_MS = 500
const BUDGET = { total: 64 * MIB, perPeer: 16 * MIB }

interface EarlyMessage {
  readonly from: Guid
  readonly topic: string
  readonly bytes: number
  deliver(): void
}

export class EarlyMessages {
  /** Whether a handler that is missing may be about to be set. */
  isOpen = true
  private held: EarlyMessage[] = []
  private readonly budget = new Budget<Guid>(BUDGET)
  private readonly grace: Timeout

  constructor(clock: Clock) {
    this.grace = clock.timeout(() => this.close())
  }

  /** The program has got its node. */
  started(): void {
    this.grace.after(GRACE_MS)
  }

  /** Says whether there was room. */
  hold(message: EarlyMessage): boolean {
    if (!this.budget.take(message.from, message.bytes)) return false
    this.held.push(message)
    return true
  }

  has(topic: string): boolean {
    return this.held.some((message) => message.topic === topic)
  }

  release(isDue: (topic: string) => boolean): void {
    const due = this.held.filter(({ topic }) => isDue(topic))
    this.held = this.held.filter(({ topic }) => !isDue(topic))
    for (const { from, bytes } of due) this.budget.release(from, bytes)
    for (const { deliver } of due) deliver()
  }

  close(): void {
    this.isOpen = false
    this.grace.clear()
    this.release(() => true)
  }
}
