// Decides what becomes of each envelope here: it is delivered, sent on, kept waiting or bounced.

import type { Context } from '../base/context.js'
import { type Guid, tagOf } from '../base/guid.js'
import { MAX_HOPS } from '../base/limits.js'
import type { Links } from '../link/links.js'
import { type Bounce, type BounceReason, decodeBounce, encodeBounce } from '../wire/bounce.js'
import { countMalformed } from '../wire/bytes.js'
import type { RouteConstraint } from '../wire/constraint.js'
import { createEnvelope, type Envelope, encodeEnvelope } from '../wire/envelope.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { keepColour } from './colours.js'
import { CopyCache } from './copy-cache.js'
import { EnvelopeFrames } from './envelope-frames.js'
import { answers, type Departure, Forwarding, type Trip } from './forwarding.js'
import { FULL_PATIENCE, HoldQueue } from './hold-queue.js'
import { type Route, Routes } from './routes.js'
import type { Table } from './table.js'
import { Waypoints } from './waypoints.js'

export interface KindHandler {
  /** It has reached its destination, or its key's root, `from` a neighbour or from here. */
  deliver(envelope: Envelope, from?: Guid): void
  /** It has come from a neighbour, and is not for this node. Returning true ends its trip. */
  intercept?(envelope: Envelope, from: Guid): boolean
  /** Gives the payload that leaves on that route. */
  annotate?(payload: Uint8Array, route: Route): Uint8Array
  /** One that this node sent has come back. */
  bounced?(bounce: Bounce): void
}

export class Router {
  /** The constraint that an application's message in transit must obey from here on. */
  classify: (
    message: Pick<Envelope, 'origin' | 'destination' | 'constraint'>,
  ) => RouteConstraint | undefined = ({ constraint }) => constraint
  readonly routes: Routes
  readonly waypoints: Waypoints

  private readonly kinds = new Map<number, KindHandler>()
  private readonly frames: EnvelopeFrames
  private readonly forwarding: Forwarding
  private readonly copies: CopyCache
  private readonly parking: HoldQueue

  constructor(
    private readonly context: Context,
    private readonly table: Table,
    private readonly links: Links,
  ) {
    this.routes = new Routes(table, links, () => context.host.random())
    this.waypoints = new Waypoints(context.self, links, this.routes)
    this.frames = new EnvelopeFrames(context, links, (envelope, bytes, from) =>
      this.receive(envelope, bytes, from),
    )
    this.forwarding = new Forwarding(context, this.routes, this.frames, {
      annotate: ({ kind, payload }, route) => this.kinds.get(kind)?.annotate?.(payload, route),
      reroute: (envelope, trip, failed) => {
        // It may come back this way, and must not then be taken for a copy of itself.
        if (failed.peer === envelope.destination) this.copies.clear()
        this.route(envelope, trip)
      },
      discard: (envelope, reason) => this.discard(envelope, reason),
    })
    this.copies = new CopyCache(context)
    this.parking = new HoldQueue(context.clock, (envelope, from) =>
      this.route(envelope, { pass: 'first', from }),
    )
    this.handle(EnvelopeKind.bounce, { deliver: (envelope) => this.returned(envelope) })

    const wake = context.clock.timer(() => this.parking.wake((parked) => this.hasLink(parked)))
    links.changes.listen((link) => {
      if (this.parking.size > 0 && link.condition !== 'silent') wake.within(5)
    })
  }

  /** How many envelopes wait here for a route, or for their constraint. */
  get parked(): number {
    return this.parking.size + this.frames.early.size
  }

  get remembered(): number {
    return this.copies.size
  }

  handle(kind: number, handler: KindHandler): void {
    this.kinds.set(kind, handler)
  }

  isRootOf(key: Guid): boolean {
    return this.links.member && this.table.towards(key) === undefined
  }

  /** Handlers here are never called from inside this. */
  send(envelope: Envelope, { from, flow, skip, first }: Departure = {}): void {
    this.route(envelope, { pass: 'first', from, flow, skip, first })
  }

  /** Returns an envelope's payload to its origin. */
  bounce(envelope: Envelope, reason: BounceReason): void {
    const { kind, origin, isData } = envelope
    if (kind === EnvelopeKind.bounce) return
    const bounce = encodeBounce({ ...envelope, reason })
    const options = { isData, constraint: this.constraintOf(envelope) }
    this.send(createEnvelope(EnvelopeKind.bounce, this.context.self, origin, bounce, options))
  }

  private receive(envelope: Envelope, bytes: Uint8Array, from: Guid): void {
    const handler = this.kinds.get(envelope.kind)
    if (!this.context.admits(envelope.origin)) this.context.counters.turnedAway++
    else if (this.endsHere(envelope)) handler?.deliver(envelope, from)
    else if (this.isRepeat(envelope, bytes)) this.context.counters.copiesDropped++
    else if (!handler?.intercept?.(envelope, from)) {
      const constraint = this.constraintOf(envelope)
      this.route(constraint === envelope.constraint ? envelope : { ...envelope, constraint }, {
        pass: 'first',
        from,
      })
    }
  }

  /** A bounce falls under the policies of the message that it carries. */
  private constraintOf(envelope: Envelope): RouteConstraint | undefined {
    const { kind, isData, destination, payload, constraint } = envelope
    if (!isData) return constraint
    if (kind !== EnvelopeKind.bounce) return this.classify(envelope)
    return this.classify({
      origin: destination,
      destination: decodeBounce(payload).destination,
      constraint,
    })
  }

  /** One hop from the destination, copies are alike whichever detours they came by. */
  private isRepeat(envelope: Envelope, bytes: Uint8Array): boolean {
    // A protected flow sends the same bytes again, and means it.
    if (!envelope.copied || envelope.protection) return false
    const { toKey, destination, waypoint, avoid } = envelope
    const isInReach = this.routes.linkFor(envelope, destination)?.condition === 'up'
    const isLastHop = !toKey && (waypoint?.mode ?? 'node') === 'node' && isInReach
    const isFirstPass = !avoid.includes(tagOf(this.context.self))
    if (!isLastHop || !isFirstPass) return this.copies.isRepeat(envelope, bytes)
    const bare = { ...envelope, waypoint: undefined, avoid: [] }
    return this.copies.isRepeat(bare, encodeEnvelope(bare))
  }

  private returned({ payload, constraint }: Envelope): void {
    const bounce = { ...decodeBounce(payload), constraint }
    this.kinds.get(bounce.kind)?.bounced?.(bounce)
  }

  private endsHere({ toKey, destination }: Envelope): boolean {
    return toKey ? this.isRootOf(destination) : destination === this.context.self
  }

  private route(envelope: Envelope, trip: Trip): void {
    if (this.endsHere(envelope)) this.deliverSoon(envelope)
    else if (envelope.hops >= MAX_HOPS) this.discard(envelope, 'unreachable')
    else if (envelope.protection?.isColoured) this.routeInColour(envelope, trip)
    else if (envelope.waypoint) this.routeToWaypoint(envelope, trip)
    else if (!this.routeByChoice(envelope, trip)) this.routeToDestination(envelope, trip)
  }

  private routeToDestination(envelope: Envelope, trip: Trip): void {
    const { destination, toKey, constraint } = envelope
    const heading = this.routes.heading(destination, toKey, envelope)
    const isDeadEnd = !heading.slot && (toKey || !this.links.get(destination)) && this.links.member
    if (!isDeadEnd && this.forwarding.forward(envelope, heading, trip)) return
    // One short wait lets a join or a repair that is under way finish.
    const mayWait = !isDeadEnd || envelope.patience >= FULL_PATIENCE
    if (mayWait && this.parking.park(envelope, trip.from)) return
    this.discard(envelope, isDeadEnd ? 'no-such-node' : constraint ? 'denied' : 'unreachable')
  }

  private routeToWaypoint(envelope: Envelope, trip: Trip): void {
    const without = this.waypoints.follow(envelope, {
      skip: trip.skip,
      forward: (heading) => this.forwarding.forward(envelope, heading, trip),
      hand: (leaving, route) => this.forwarding.hand(leaving, route, trip),
    })
    if (without) this.routeToDestination(without, trip)
  }

  private routeInColour(envelope: Envelope, trip: Trip): void {
    const next = trip.first ?? envelope.destination
    const isDead = trip.pass === 'unsent' && this.links.get(next)?.condition === 'silent'
    const step = keepColour(envelope, {
      next,
      isAtOrigin: trip.from === undefined,
      hasFailed: trip.pass === 'sent' || isDead,
      linkTo: (peer) => this.routes.linkFor(envelope, peer),
    })
    if (!step) return
    const { link, protection } = step
    this.forwarding.hand(
      { ...envelope, protection },
      { link, via: 'direct' },
      { ...trip, first: link.peer },
    )
  }

  /** Says whether the relay that its origin has chosen could take it. */
  private routeByChoice(envelope: Envelope, trip: Trip): boolean {
    const { first, pass, skip } = trip
    if (!first || first === envelope.destination || pass !== 'first' || skip?.has(first))
      return false
    const link = this.routes.linkFor(envelope, first)
    if (link?.condition !== 'up') return false
    this.forwarding.hand({ ...envelope, isChosen: true }, { link, via: 'chosen' }, trip)
    return true
  }

  private discard(envelope: Envelope, reason: BounceReason): void {
    this.context.counters.discarded++
    // A spare copy in a dead end says nothing of the original.
    const isFinal = reason === 'no-such-node' || (reason === 'denied' && !envelope.copied)
    if (envelope.patience > 0 || isFinal) this.bounce(envelope, reason)
  }

  private deliverSoon(envelope: Envelope): void {
    this.context.host.soon(() => {
      try {
        this.kinds.get(envelope.kind)?.deliver(envelope)
      } catch (error) {
        countMalformed(this.context.counters, error)
      }
    })
  }

  private hasLink(envelope: Envelope): boolean {
    const { known } = this.routes.heading(envelope.destination, envelope.toKey, envelope)
    return known.some(({ link }) => answers(link))
  }
}
