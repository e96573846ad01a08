// Holds what peers have sent, within a budget, until it can be dealt with or its time is up.

import { Budget, type BudgetLimits } from './budget.js'
import type { Clock, Timeout } from './clock.js'

export class HoldBuffer<Peer, Item> {
  /** Each peer's in the order that they came, so that they leave in that order too. */
  private readonly held = new Map<Peer, Map<Item, { cost: number; timeout: Timeout }>>()
  private readonly budget: Budget<Peer>

  constructor(
    private readonly clock: Clock,
    limits: BudgetLimits,
    private readonly expired?: (item: Item) => void,
  ) {
    this.budget = new Budget(limits)
  }

  get size(): number {
    return [...this.held.values()].reduce((sum, { size }) => sum + size, 0)
  }

  /** Says whether there was room. */
  hold(peer: Peer, item: Item, waitMs: number, cost = 1): boolean {
    if (!this.budget.take(peer, cost)) return false
    const timeout = this.clock.timeout(() => {
      this.remove(peer, item)
      this.expired?.(item)
    })
    timeout.after(waitMs)
    this.held.set(peer, (this.held.get(peer) ?? new Map()).set(item, { cost, timeout }))
    return true
  }

  take(isDue: (item: Item) => boolean, peers: Peer[] = [...this.held.keys()]): Item[] {
    return peers.flatMap((peer) => {
      const due = [...(this.held.get(peer)?.keys() ?? [])].filter(isDue)
      for (const item of due) this.remove(peer, item)
      return due
    })
  }

  private remove(peer: Peer, item: Item): void {
    const items = this.held.get(peer)
    const entry = items?.get(item)
    if (!items || !entry) return
    entry.timeout.clear()
    this.budget.release(peer, entry.cost)
    items.delete(item)
    if (items.size === 0) this.held.delete(peer)
  }
}
