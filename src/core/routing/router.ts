// Decides what becomes of each envelope here: it is delivered, sent on, kept waiting or bounced.

import type { Context } from '../base/context.js'
import { type Guid, tagOf } from '../base/guid.js'
import { MAX_HOPS } from '../base/limits.js'
import type { Neighbours } from '../link/neighbours.js'
import { type Bounce, type BounceReason, decodeBounce, encodeBounce } from '../wire/bounce.js'
import { unlessMalformed } from '../wire/bytes.js'
import type { Constraint } from '../wire/constraint.js'
import {
  createEnvelope,
  type Envelope,
  encodeEnvelope,
  withHandling,
  withTransit,
} from '../wire/envelope.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { keepColour } from './colours.js'
import { CopyCache } from './copy-cache.js'
import { EnvelopeFrames } from './envelope-frames.js'
import { answers, type Departure, Forwarding, type RoutingAttempt } from './forwarding.js'
import { FULL_PATIENCE, type Held, HoldQueue } from './hold-queue.js'
import type { Policies } from './policies.js'
import { type NextHop, type RouteHints, Routes } from './routes.js'
import type { Table } from './table.js'
import { Waypoints } from './waypoints.js'

export interface KindHandler {
  /** It has reached its destination, or its key's root, `from` a neighbour or from here. */
  deliver(envelope: Envelope, from?: Guid): void
  /** It has come from a neighbour, and is not for this node. Returning true ends its trip. */
  intercept?(envelope: Envelope, from: Guid): boolean
  /** Gives the payload that leaves on that route. */
  annotate?(payload: Uint8Array, route: NextHop): Uint8Array
  /** One that this node sent has come back. */
  bounced?(bounce: Bounce): void
}

export class Router {
  readonly routes: Routes
  private readonly kinds = new Map<number, KindHandler>()
  private readonly frames: EnvelopeFrames
  private readonly forwarding: Forwarding
  private readonly waypoints: Waypoints
  private readonly copies: CopyCache
  private readonly holdQueue: HoldQueue

  constructor(
    private readonly context: Context,
    private readonly table: Table,
    private readonly links: Neighbours,
    private readonly policies: Pick<Policies, 'classify'>,
    hints: RouteHints,
  ) {
    this.routes = new Routes(table, links, hints, () => context.host.random())
    this.frames = new EnvelopeFrames(context, links, (envelope, bytes, from) =>
      this.receive(envelope, bytes, from),
    )
    this.forwarding = new Forwarding(context, this.routes, this.frames, {
      annotate: ({ kind, payload }, route) => this.kinds.get(kind)?.annotate?.(payload, route),
      reroute: (envelope, attempt, failed) => {
        // It may come back this way, and must not then be taken for a copy of itself.
        if (failed.peer === envelope.destination) this.copies.clear()
        this.route(envelope, attempt)
      },
      discard: (envelope, reason) => this.discard(envelope, reason),
    })
    this.waypoints = new Waypoints(context.self, links, this.routes, this.forwarding, hints)
    this.copies = new CopyCache(context)
    const retry = ({ envelope, from }: Held) => this.route(envelope, { pass: 'first', from })
    this.holdQueue = new HoldQueue(context.clock, retry)
    this.handle(EnvelopeKind.bounce, { deliver: (envelope) => this.returned(envelope) })

    const wake = context.clock.timer(() => {
      for (const held of this.holdQueue.take(({ envelope }) => this.hasLink(envelope))) retry(held)
    })
    links.changes.listen((link) => {
      if (this.holdQueue.size > 0 && link.condition !== 'silent') wake.within(5)
    })
  }

  get sizes(): Record<string, number> {
    return { held: this.holdQueue.size + this.frames.early.size, copies: this.copies.size }
  }

  handle(kind: number, handler: KindHandler): void {
    this.kinds.set(kind, handler)
  }

  isRootOf(key: Guid): boolean {
    return this.links.member && this.table.towards(key) === undefined
  }

  /** Handlers here are never called from inside this. */
  send(envelope: Envelope, { from, queueKey, skip, firstHop }: Departure = {}): void {
    this.route(envelope, { pass: 'first', from, queueKey, skip, firstHop })
  }

  /** Returns an envelope's payload to its origin. */
  bounce(envelope: Envelope, reason: BounceReason): void {
    const { kind, origin, handling, transit } = envelope
    if (kind === EnvelopeKind.bounce) return
    const bounce = encodeBounce({ ...envelope, copied: transit.copied, reason })
    const options = { isData: handling.isData, constraint: this.constraintOf(envelope) }
    this.send(createEnvelope(EnvelopeKind.bounce, this.context.self, origin, bounce, options))
  }

  private receive(envelope: Envelope, bytes: Uint8Array, from: Guid): void {
    const handler = this.kinds.get(envelope.kind)
    if (!this.context.admits(envelope.origin)) this.context.counters.turnedAway++
    else if (this.endsHere(envelope)) handler?.deliver(envelope, from)
    else if (this.isRepeat(envelope, bytes)) this.context.counters.copiesDropped++
    else if (!handler?.intercept?.(envelope, from)) {
      const constraint = this.constraintOf(envelope)
      const isSame = constraint === envelope.handling.constraint
      this.route(isSame ? envelope : withHandling(envelope, { constraint }), {
        pass: 'first',
        from,
      })
    }
  }

  /** With this node's policies added. A bounce falls under those of the message that it carries. */
  private constraintOf(envelope: Envelope): Constraint | undefined {
    const { kind, origin, destination, payload } = envelope
    const { isData, constraint } = envelope.handling
    if (!isData) return constraint
    const traffic =
      kind === EnvelopeKind.bounce
        ? { origin: destination, destination: decodeBounce(payload).destination, constraint }
        : { origin, destination, constraint }
    return this.policies.classify(traffic)
  }

  /** One hop from the destination, copies are alike whichever detours they came by. */
  private isRepeat(envelope: Envelope, bytes: Uint8Array): boolean {
    const { toKey, destination, handling, transit } = envelope
    // A protected flow sends the same bytes again, and means it.
    if (!transit.copied || handling.protection) return false
    const isInReach = this.routes.linkFor(envelope, destination)?.condition === 'up'
    const isLastHop = !toKey && (handling.waypoint?.mode ?? 'node') === 'node' && isInReach
    const isFirstPass = !transit.avoid.includes(tagOf(this.context.self))
    if (!isLastHop || !isFirstPass) return this.copies.isRepeat(envelope, bytes)
    const bare = withTransit(withHandling(envelope, { waypoint: undefined }), { avoid: [] })
    return this.copies.isRepeat(bare, encodeEnvelope(bare))
  }

  private returned({ payload, handling }: Envelope): void {
    const bounce = { ...decodeBounce(payload), constraint: handling.constraint }
    this.kinds.get(bounce.kind)?.bounced?.(bounce)
  }

  private endsHere({ toKey, destination }: Envelope): boolean {
    return toKey ? this.isRootOf(destination) : destination === this.context.self
  }

  private route(envelope: Envelope, attempt: RoutingAttempt): void {
    const { protection, waypoint } = envelope.handling
    if (this.endsHere(envelope)) this.deliverSoon(envelope)
    else if (envelope.transit.hops >= MAX_HOPS) this.discard(envelope, 'unreachable')
    else if (protection?.isColoured) this.routeInColour(envelope, attempt)
    else if (waypoint) {
      const without = this.waypoints.follow(envelope, waypoint, attempt)
      if (without) this.routeToDestination(without, attempt)
    } else if (!this.routeByChoice(envelope, attempt)) this.routeToDestination(envelope, attempt)
  }

  private routeToDestination(envelope: Envelope, attempt: RoutingAttempt): void {
    const { destination, toKey } = envelope
    const lookup = this.routes.lookup(destination, toKey, envelope)
    const isDeadEnd = !lookup.slot && (toKey || !this.links.get(destination)) && this.links.member
    if (!isDeadEnd && this.forwarding.forward(envelope, lookup, attempt)) return
    const { patience, constraint } = envelope.handling
    // One short wait lets a join or a repair that is under way finish.
    const mayWait = !isDeadEnd || patience >= FULL_PATIENCE
    if (mayWait && this.holdQueue.add(envelope, attempt.from)) return
    this.discard(envelope, isDeadEnd ? 'no-such-node' : constraint ? 'denied' : 'unreachable')
  }

  private routeInColour(envelope: Envelope, attempt: RoutingAttempt): void {
    const next = attempt.firstHop ?? envelope.destination
    const isDead = attempt.pass === 'unsent' && this.links.get(next)?.condition === 'silent'
    const step = keepColour(envelope, {
      next,
      isAtOrigin: attempt.from === undefined,
      hasFailed: attempt.pass === 'sent' || isDead,
      linkTo: (peer) => this.routes.linkFor(envelope, peer),
    })
    if (!step) return
    const { link, protection } = step
    const leaving = withHandling(envelope, { protection })
    this.forwarding.hand(leaving, { link, via: 'direct' }, { ...attempt, firstHop: link.peer })
  }

  /** Says whether the relay that its origin has chosen could take it. */
  private routeByChoice(envelope: Envelope, attempt: RoutingAttempt): boolean {
    const { firstHop, pass, skip } = attempt
    if (!firstHop || firstHop === envelope.destination) return false
    if (pass !== 'first' || skip?.has(firstHop)) return false
    const link = this.routes.linkFor(envelope, firstHop)
    if (link?.condition !== 'up') return false
    this.forwarding.hand(
      withTransit(envelope, { isChosen: true }),
      { link, via: 'chosen' },
      attempt,
    )
    return true
  }

  private discard(envelope: Envelope, reason: BounceReason): void {
    this.context.counters.discarded++
    // A spare copy in a dead end says nothing of the original.
    const isFinal = reason === 'no-such-node' || (reason === 'denied' && !envelope.transit.copied)
    if (envelope.handling.patience > 0 || isFinal) this.bounce(envelope, reason)
  }

  private deliverSoon(envelope: Envelope): void {
    const { context, kinds } = this
    context.host.soon(() =>
      unlessMalformed(context, () => kinds.get(envelope.kind)?.deliver(envelope)),
    )
  }

  private hasLink(envelope: Envelope): boolean {
    const { known } = this.routes.lookup(envelope.destination, envelope.toKey, envelope)
    return known.some(({ link }) => answers(link))
  }
}
