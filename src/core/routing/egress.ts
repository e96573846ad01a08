// How a channel's sealed messages leave this node: by which first hop, in how many copies, and
// whether a protected flow keeps them.

import { Budget } from '../base/budget.js'
import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import type { Preference } from '../base/types.js'
import type { Bounce } from '../wire/bounce.js'
import type { Constraint } from '../wire/constraint.js'
import { createEnvelope, type Handling, withHandling, withTransit } from '../wire/envelope.js'
import { EnvelopeKind } from '../wire/numbers.js'
import type { AliasRanking } from './alias-ranking.js'
import { RETRANSMIT_BUDGET, RetransmitBuffer } from './protection/retransmit-buffer.js'
import type { RouteSet } from './protection/route-set.js'
import type { Router } from './router.js'
import type { RouteSelector } from './selection/selector.js'

/** What a sender asks for, besides the handling that goes in the envelope. */
export interface RoutePlan extends Handling {
  readonly viaAliases?: number
  readonly prefer?: Preference
  /** Given, it earns no measured routes: this first hop, or null for the usual route. */
  readonly firstHop?: Guid | null
  /** First hops that earlier attempts took. */
  readonly skip?: Set<Guid>
}

export class Egress {
  private readonly buffers = new Map<Guid, RetransmitBuffer>()
  private readonly budget = new Budget<RetransmitBuffer>(RETRANSMIT_BUDGET)

  constructor(
    private readonly context: Context,
    private readonly router: Router,
    private readonly selector: RouteSelector,
    readonly aliases: AliasRanking,
  ) {}

  /** Of the application's messages that protected flows still keep. */
  get keptBytes(): number {
    return [...this.buffers.values()].reduce((sum, { dataBytes }) => sum + dataBytes, 0)
  }

  /** `available` is how many aliases the peer has. */
  send(
    peer: Guid,
    available: number,
    sealed: Uint8Array,
    plan: RoutePlan,
    queueKey?: string,
  ): void {
    const { self, counters } = this.context
    const { viaAliases } = plan
    const aliases = viaAliases ? this.aliases.best(peer, available, viaAliases) : []
    const original = createEnvelope(EnvelopeKind.channel, self, peer, sealed, plan)
    const envelope = aliases.length > 0 ? withTransit(original, { copied: true }) : original
    const skip = plan.skip ?? (aliases.length > 0 ? new Set<Guid>() : undefined)
    const firstHop = this.choose(peer, plan)
    // A protected flow's own probes and acks are not kept.
    const isKept = !plan.protection && this.buffers.get(peer)?.take(envelope, queueKey)
    if (!isKept) this.router.send(envelope, { queueKey, skip, firstHop })
    for (const guid of aliases) {
      counters.copiesMade++
      // The original is the one that waits for a route, and that reports a failure.
      const copy = withHandling(envelope, { patience: 0, waypoint: { guid, mode: 'alias' } })
      this.router.send(copy, { skip })
    }
  }

  /** The first hop that a message would take now, if it is not the table's. */
  firstHop(peer: Guid, prefer?: Preference, constraint?: Constraint): Guid | undefined {
    const buffer = this.buffers.get(peer)
    if (buffer) return buffer.routes.red?.firstHop
    return prefer && this.selector.firstHop(peer, prefer, constraint)
  }

  /** Until the buffer is stopped, what goes to that node takes those routes, and is kept. */
  protect(peer: Guid, routes: RouteSet): RetransmitBuffer {
    const buffer = new RetransmitBuffer(this.context, this.router, routes, this.budget, () => {
      if (this.buffers.get(peer) === buffer) this.buffers.delete(peer)
    })
    this.buffers.set(peer, buffer)
    return buffer
  }

  /** Says whether the bounce is to be ignored, as a protected flow will try its message again. */
  excuses(bounce: Bounce): boolean {
    return this.buffers.get(bounce.destination)?.excuses(bounce) ?? false
  }

  private choose(peer: Guid, { firstHop, isData, prefer, constraint }: RoutePlan) {
    const earns = firstHop === undefined && (isData || prefer !== undefined)
    return earns ? this.selector.firstHop(peer, prefer, constraint) : (firstHop ?? undefined)
  }
}
