// The recent failovers: when traffic left the link with a neighbour, why, and for how long.

import type { Guid } from '../core/base/guid.js'
import { Signal } from '../core/base/signal.js'
import type { LinkChange } from '../core/base/types.js'
import type { Tapestry } from '../hosts/node/types.js'

export const FAILOVERS_KEPT = 100
/** No event tells of a link that was closed or replaced, so those that have failed are looked at. */
const REVIEW_MS = 1000

/** A link with a `late` ack was only suspect. A `silent` or `lossy` one was down. */
export type FailoverCause = 'late' | 'silent' | 'lossy'

export const CAUSE_WORDS: Record<FailoverCause, string> = {
  late: 'an ack was late',
  silent: 'the link fell silent',
  lossy: 'the link lost over 10% of its packets',
}

export interface Failover {
  /** When it began, in ISO 8601. */
  time: string
  peer: Guid
  cause: FailoverCause
  /** Null while it lasts, as is the outcome. */
  durationMs: number | null
  outcome: 'recovered' | 'closed' | null
}

export class Failovers {
  /** Once for each failover: when its link goes down, or else when it ends. */
  readonly explained = new Signal<[Failover]>()
  readonly ended = new Signal<[Failover]>()
  private readonly kept: Failover[] = []
  private readonly lasting = new Map<Guid, { failover: Failover; beganAt: number }>()
  private timer: NodeJS.Timeout | undefined

  constructor(
    private readonly node: Pick<Tapestry, 'addEventListener' | 'removeEventListener' | 'status'>,
  ) {
    node.addEventListener('link:change', this.changed)
  }

  /** Newest first. */
  recent(): Failover[] {
    return this.kept.map((failover) => ({ ...failover }))
  }

  stop(): void {
    this.node.removeEventListener('link:change', this.changed)
    clearTimeout(this.timer)
  }

  private readonly changed = ({ detail: { guid, state } }: CustomEvent<LinkChange>): void => {
    if (state === 'up') {
      this.end(guid, 'recovered')
      return
    }
    const failover = this.lasting.get(guid)?.failover ?? this.begin(guid)
    if (state !== 'down' || failover.cause !== 'late') return
    const link = this.node.status().links.find((each) => each.guid === guid)
    failover.cause = link?.delivery ? 'lossy' : 'silent'
    this.explained.emit(failover)
  }

  private begin(peer: Guid): Failover {
    const time = new Date().toISOString()
    const failover: Failover = { time, peer, cause: 'late', durationMs: null, outcome: null }
    this.lasting.set(peer, { failover, beganAt: performance.now() })
    this.kept.unshift(failover)
    this.kept.splice(FAILOVERS_KEPT)
    this.reviewSoon()
    return failover
  }

  private end(peer: Guid, outcome: Failover['outcome']): void {
    const lasting = this.lasting.get(peer)
    if (!lasting) return
    this.lasting.delete(peer)
    const { failover, beganAt } = lasting
    failover.durationMs = Math.round(performance.now() - beganAt)
    failover.outcome = outcome
    if (failover.cause === 'late') this.explained.emit(failover)
    this.ended.emit(failover)
  }

  private reviewSoon(): void {
    this.timer ??= setTimeout(() => this.review(), REVIEW_MS).unref()
  }

  private review(): void {
    this.timer = undefined
    const states = new Map(this.node.status().links.map(({ guid, state }) => [guid, state]))
    for (const peer of this.lasting.keys()) {
      if (!states.has(peer)) this.end(peer, 'closed')
      else if (states.get(peer) === 'up') this.end(peer, 'recovered')
      else this.reviewSoon()
    }
  }
}
