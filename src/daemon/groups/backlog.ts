// What one reader of a group has yet to take. Past a bound, messages are counted and not kept.

import { Budget } from '../../core/base/budget.js'
import { Fifo } from '../../core/base/fifo.js'
import type { Guid } from '../../core/base/guid.js'

/** As much as one repair can release at once, so a reader that keeps up loses nothing. */
export const MAX_BACKLOG_BYTES = 32 * 1024 * 1024
const MESSAGE_COST_BYTES = 256
const MAX_GAPS = 4096

export interface Arrival {
  type: 'message'
  from: Guid
  /** Milliseconds since 1970, on a clock that never steps. */
  receivedAt: number
  data: Uint8Array
}

export interface Gap {
  type: 'gap'
  /** Null stands for all the senders that there was no room to count one by one. */
  from: Guid | null
  missed: number
}

export class Backlog {
  private readonly items = new Fifo<Arrival | Gap>()
  /** Those among the items. Later losses are added to them, so gaps cannot fill memory either. */
  private readonly gaps = new Map<Guid | null, Gap>()
  private readonly bytes = new Budget({ total: MAX_BACKLOG_BYTES })
  private hasEnded = false
  private wake: (() => void) | undefined

  add(arrival: Arrival): void {
    if (!this.bytes.take(undefined, costOf(arrival))) {
      this.miss(arrival.from, 1)
      return
    }
    this.items.push(arrival)
    this.wake?.()
  }

  miss(sender: Guid, missed: number): void {
    if (missed === 0) return
    const from = this.gaps.has(sender) || this.gaps.size < MAX_GAPS ? sender : null
    const gap = this.gaps.get(from) ?? { type: 'gap', from, missed: 0 }
    gap.missed += missed
    if (!this.gaps.has(from)) this.items.push(gap)
    this.gaps.set(from, gap)
    this.wake?.()
  }

  end(): void {
    this.hasEnded = true
    this.wake?.()
  }

  /** One call at a time. Undefined once it has ended. */
  async next(): Promise<Arrival | Gap | undefined> {
    while (!this.hasEnded) {
      const item = this.items.shift()
      if (item?.type === 'gap') this.gaps.delete(item.from)
      else if (item) this.bytes.release(undefined, costOf(item))
      if (item) return item
      await new Promise<void>((resolve) => {
        this.wake = resolve
      })
    }
    return undefined
  }
}

function costOf({ data }: Arrival): number {
  return data.length + MESSAGE_COST_BYTES
}
