// Judges each of the soak's calls. It must succeed and be delivered, unless a death explains it.

import type { Guid } from '../../src/core/base/guid.js'
import type { Kind, Report } from './talk.js'

/** Longer than a call's time limit, and than a group takes to mend. */
export const SETTLING_MS = 20_000
/** A plain message dies with a relay that holds it, which one does until the next hop's ack. */
const RELAYING_MS = 2000

interface Life {
  readonly name: string
  guid?: Guid
  endedAt: number
  /** The kinds of call that it serves by now. */
  readonly serves: Set<Kind>
}

interface Call {
  readonly id: string
  readonly kind: Kind
  readonly at: number
  readonly from: Life
  readonly to: readonly Life[]
  /** One that never ends has not succeeded. */
  hasSucceeded: boolean
}

export interface Tally {
  /** Deliveries that were owed: one for a call, and one to each other member for a post. */
  owed: number
  /** Each that did not happen, or whose call failed. */
  missed: Array<{ id: string; to: string }>
  /** Those that a death would explain, whatever became of them. */
  excused: number
}

export class Traffic {
  private readonly lives = new Map<string, Life>()
  private readonly calls = new Map<string, Call>()
  /** The lives that each payload has reached. Kept here, so that the nodes' heaps stay flat. */
  private readonly reached = new Map<string, string[]>()
  private readonly kills: number[] = []

  constructor(private readonly now: () => number) {}

  note(name: string, report: Report): void {
    const life = this.lifeOf(name)
    if (report.type === 'started') life.guid = report.guid
    else if (report.type === 'serving') life.serves.add(report.kind)
    else if (report.type === 'delivered') {
      this.reached.set(report.id, [...(this.reached.get(report.id) ?? []), name])
    } else if (report.type === 'calling') {
      const { id, kind } = report
      const isMeant = (other: Life) => (report.to ? other.guid === report.to : other !== life)
      const to = [...this.lives.values()].filter(
        (other) => other.endedAt === Infinity && other.serves.has(kind) && isMeant(other),
      )
      this.calls.set(id, { id, kind, at: this.now(), from: life, to, hasSucceeded: false })
    } else if (report.type === 'succeeded') {
      const call = this.calls.get(report.id)
      if (call) call.hasSucceeded = true
    }
  }

  /** A post is for each life of a node. All else is for one life of one node. */
  isRepeat(name: string, kind: Kind, id: string): boolean {
    const lives = this.reached.get(id) ?? []
    return kind === 'group' ? lives.includes(name) : lives.length > 0
  }

  ended(name: string, how: 'kill' | 'stop'): void {
    this.lifeOf(name).endedAt = this.now()
    if (how === 'kill') this.kills.push(this.now())
  }

  tally(kind: Kind): Tally {
    const tally: Tally = { owed: 0, missed: [], excused: 0 }
    for (const call of this.calls.values()) {
      if (call.kind !== kind) continue
      for (const to of call.to) {
        if (this.isExcused(call, to)) {
          tally.excused++
          continue
        }
        tally.owed++
        const hasArrived = this.reached.get(call.id)?.includes(to.name)
        if (!call.hasSucceeded || !hasArrived) tally.missed.push({ id: call.id, to: to.name })
      }
    }
    return tally
  }

  private isExcused({ kind, at, from }: Call, to: Life): boolean {
    if (Math.min(from.endedAt, to.endedAt) < at + SETTLING_MS) return true
    return kind === 'message' && this.kills.some((killAt) => Math.abs(killAt - at) < RELAYING_MS)
  }

  private lifeOf(name: string): Life {
    const life = this.lives.get(name) ?? { name, endedAt: Infinity, serves: new Set() }
    this.lives.set(name, life)
    return life
  }
}
