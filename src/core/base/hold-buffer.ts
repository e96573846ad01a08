// Holds what peers have sent, within a budget, until it can be dealt with or its time is up.

import { Budget, type BudgetLimits } from './budget.js'
import type { Clock, Timeout } from './clock.js'

export class HoldBuffer<Peer, Item> {
  /** In the order that they came, so that they leave in that order too. */
  private readonly held = new Map<Item, { peer: Peer; cost: number; timeout: Timeout }>()
  private readonly budget: Budget<Peer>

  constructor(
    private readonly clock: Clock,
    limits: BudgetLimits,
    private readonly expired?: (item: Item) => void,
  ) {
    this.budget = new Budget(limits)
  }

  get size(): number {
    return this.held.size
  }

  /** Says whether there was room. */
  hold(peer: Peer, item: Item, waitMs: number, cost = 1): boolean {
    if (!this.budget.take(peer, cost)) return false
    const timeout = this.clock.timeout(() => {
      this.remove(item)
      this.expired?.(item)
    })
    timeout.after(waitMs)
    this.held.set(item, { peer, cost, timeout })
    return true
  }

  take(isDue: (item: Item) => boolean): Item[] {
    const due = [...this.held.keys()].filter(isDue)
    for (const item of due) this.remove(item)
    return due
  }

  private remove(item: Item): void {
    const entry = this.held.get(item)
    if (!entry) return
    entry.timeout.clear()
    this.budget.release(entry.peer, entry.cost)
    this.held.delete(item)
  }
}
