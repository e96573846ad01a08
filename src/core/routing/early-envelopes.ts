// Where tagged envelopes wait that have overtaken their constraint. Without it they may go nowhere.

import { Budget } from '../base/budget.js'
import type { Timer } from '../base/clock.js'
import type { Context } from '../base/context.js'
import type { Neighbour } from '../link/neighbours.js'
import { own } from '../wire/bytes.js'
import type { Extended } from '../wire/extensions.js'

/** As long as a link's queue keeps anything. */
export const CONSTRAINT_WAIT_MS = 10_000
/** A congestion window's worth may overtake a constraint that was lost. */
const BUDGET = { total: 8192, perPeer: 2048 }
const SWEEP_MS = 1000

interface Early {
  readonly extended: Extended
  readonly until: number
}

export class EarlyEnvelopes {
  readonly budget = new Budget<Neighbour>(BUDGET)
  private readonly byLink = new Map<Neighbour, Early[]>()
  private readonly sweeper: Timer

  constructor(private readonly context: Context) {
    this.sweeper = context.clock.timer(() => this.sweep())
  }

  keep(extended: Extended, link: Neighbour): void {
    const { clock, counters } = this.context
    const waiting = this.byLink.get(link) ?? []
    if (!this.budget.take(link, 1)) {
      counters.discarded++
      return
    }
    const until = clock.now() + CONSTRAINT_WAIT_MS
    waiting.push({ extended: { ...extended, envelope: own(extended.envelope) }, until })
    this.byLink.set(link, waiting)
    this.sweeper.within(SWEEP_MS)
  }

  /** Those that have waited for that tag, in the order that they came. */
  take(tag: number, link: Neighbour): Extended[] {
    return this.remove(link, ({ extended }) => extended.tag === tag).map(({ extended }) => extended)
  }

  private sweep(): void {
    const { clock, counters } = this.context
    const now = clock.now()
    for (const link of this.byLink.keys()) {
      counters.discarded += this.remove(link, ({ until }) => until <= now).length
    }
    if (this.byLink.size > 0) this.sweeper.after(SWEEP_MS)
  }

  private remove(link: Neighbour, isDue: (early: Early) => boolean): Early[] {
    const waiting = this.byLink.get(link) ?? []
    const left = waiting.filter((early) => !isDue(early))
    if (left.length > 0) this.byLink.set(link, left)
    else this.byLink.delete(link)
    this.budget.release(link, waiting.length - left.length)
    return waiting.filter(isDue)
  }
}
