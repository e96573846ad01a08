// Puts a channel's payloads in envelopes, and sends them the way that their plan asks for.

import type { Context } from '../../base/context.js'
import type { Guid } from '../../base/guid.js'
import type { Router } from '../../routing/router.js'
import { createEnvelope, type Envelope, type Waypoint } from '../../wire/envelope.js'
import { EnvelopeKind } from '../../wire/numbers.js'
import type { Plan } from './delivery.js'
import type { Session } from './session.js'

const GUIDE_MS = 5000

export interface CourierOwner {
  readonly router: Router
  bestAliases(peer: Guid, available: number, wanted: number): Guid[]
  /** Hears of the application's traffic, and gives the first hop of the path that it prefers. */
  firstHop(peer: Guid, plan: Plan): Guid | undefined
  /** Says whether a protected flow has taken the envelope over. */
  guard(envelope: Envelope, flow: string | undefined): boolean
}

export class Courier {
  private guide: { via: Guid; isOurs: boolean; until: number } | undefined

  constructor(
    private readonly context: Context,
    private readonly owner: CourierOwner,
    private readonly peer: Guid,
  ) {}

  /**
   * For a while, traffic goes through that node. A joining node, which no table leads to yet,
   * names its own gateway and so also asks the peer to answer that way.
   */
  goThrough(via: Guid, isOurs: boolean): void {
    this.guide = { via, isOurs, until: this.context.clock.now() + GUIDE_MS }
  }

  /** The neighbour that the peer should answer through, if any. */
  replyVia(): Guid | undefined {
    return this.guide?.isOurs ? this.waypoint()?.guid : undefined
  }

  sendStep(payload: Uint8Array, skip: Set<Guid>): void {
    const { self } = this.context
    const options = { waypoint: this.waypoint() }
    const step = createEnvelope(EnvelopeKind.channel, self, this.peer, payload, options)
    this.owner.router.send(step, { flow: 'control', skip })
  }

  sendSealed(
    session: Session,
    payload: Uint8Array,
    plan: Plan,
    isData: boolean,
    flow = plan.urgent ? 'control' : undefined,
  ): void {
    const { self, counters } = this.context
    const { peer, owner } = this
    const { patience, spread, viaAliases, constraint, back } = plan
    const aliases = viaAliases ? owner.bestAliases(peer, session.terms.aliases, viaAliases) : []
    const copied = aliases.length > 0
    const skip = plan.skip ?? (copied ? new Set<Guid>() : undefined)
    const options = { patience, spread, copied, isData, constraint, waypoint: this.waypoint() }
    const envelope = createEnvelope(EnvelopeKind.channel, self, peer, payload, options)
    const earns = back === undefined && (isData || plan.prefer !== undefined)
    const first = earns ? owner.firstHop(peer, plan) : (back ?? undefined)
    if (!owner.guard(envelope, flow)) owner.router.send(envelope, { flow, skip, first })
    for (const guid of aliases) {
      counters.copiesMade++
      // The original is the one that waits for a route, and that reports a failure.
      owner.router.send({ ...envelope, patience: 0, waypoint: { guid, mode: 'alias' } }, { skip })
    }
  }

  private waypoint(): Waypoint | undefined {
    if (this.guide && this.guide.until < this.context.clock.now()) this.guide = undefined
    return this.guide && { guid: this.guide.via, mode: 'node' }
  }
}
