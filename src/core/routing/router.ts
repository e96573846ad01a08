// Moves envelopes one hop at a time, and answers for each until the next hop has it.

import type { Context } from '../context.js'
import { type Guid, tagOf } from '../guid.js'
import { MAX_HOPS } from '../limits.js'
import type { Link } from '../link/link.js'
import type { Links } from '../link/links.js'
import type { Table } from '../table/table.js'
import type { Ban } from '../wire/ban.js'
import { type Bounce, type BounceReason, decodeBounce, encodeBounce } from '../wire/bounce.js'
import { countMalformed } from '../wire/bytes.js'
import {
  createEnvelope,
  type Envelope,
  encodeEnvelope,
  MAX_PAYLOAD_BYTES,
} from '../wire/envelope.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { MAX_FRAME_BYTES } from '../wire/packet.js'
import { keepColour } from './colours.js'
import { CopyCache } from './copy-cache.js'
import { EnvelopeFrames } from './envelope-frames.js'
import { FULL_PATIENCE, Parking } from './parking.js'
import { type Heading, type Route, Routes } from './routes.js'
import { fanOut } from './spread.js'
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

export interface Departure {
  /** The neighbour that it came from, if it is not this node's own. */
  from?: Guid
  /** Its share of a link's queue. By default each destination of this node's has one. */
  flow?: string
  /** First hops to pass over if there is any other. The ones taken are added. */
  skip?: Set<Guid>
  /** The first hop of the path that has been chosen for it. */
  first?: Guid
}

/** Whether it is new to this node, or a link has given it back, and whether that link sent it. */
type Pass = 'first' | 'unsent' | 'sent'

interface Trip extends Departure {
  readonly pass: Pass
}

export class Router {
  /** The ban that an application's message in transit must obey from here on. */
  classify: (envelope: Envelope) => Ban | undefined = ({ ban }) => ban
  readonly routes: Routes
  readonly waypoints: Waypoints

  private readonly kinds = new Map<number, KindHandler>()
  private readonly frames: EnvelopeFrames
  private readonly copies: CopyCache
  private readonly parking: Parking

  constructor(
    private readonly context: Context,
    private readonly table: Table,
    private readonly links: Links,
  ) {
    this.routes = new Routes(table, links)
    this.waypoints = new Waypoints(context.self, links, this.routes)
    this.frames = new EnvelopeFrames(context, links, (envelope, bytes, from) =>
      this.receive(envelope, bytes, from),
    )
    this.copies = new CopyCache(context)
    this.parking = new Parking(context.clock, (envelope, from) =>
      this.route(envelope, { pass: 'first', from }),
    )
    this.handle(EnvelopeKind.bounce, { deliver: (envelope) => this.returned(envelope) })

    const wake = context.clock.timer(() => this.parking.wake((parked) => this.hasLink(parked)))
    links.changes.listen((link) => {
      if (this.parking.size > 0 && link.condition !== 'silent') wake.within(5)
    })
  }

  /** How many envelopes wait here for a route. */
  get parked(): number {
    return this.parking.size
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
  send(envelope: Envelope, departure: Departure = {}): void {
    this.route(envelope, { ...departure, pass: 'first' })
  }

  /** Returns an envelope's payload to its origin. */
  bounce(envelope: Envelope, reason: BounceReason): void {
    const { kind, origin, payload, ban } = envelope
    if (kind === EnvelopeKind.bounce || payload.length > MAX_PAYLOAD_BYTES) return
    const bounce = encodeBounce({ ...envelope, reason })
    this.send(createEnvelope(EnvelopeKind.bounce, this.context.self, origin, bounce, { ban }))
  }

  private receive(envelope: Envelope, bytes: Uint8Array, from: Guid): void {
    const handler = this.kinds.get(envelope.kind)
    if (this.endsHere(envelope)) handler?.deliver(envelope, from)
    else if (this.isRepeat(envelope, bytes)) this.context.counters.copiesDropped++
    else if (!handler?.intercept?.(envelope, from)) {
      const ban = envelope.isData ? this.classify(envelope) : envelope.ban
      this.route(ban === envelope.ban ? envelope : { ...envelope, ban }, { pass: 'first', from })
    }
  }

  /** One hop from the destination, copies are alike whichever detours they came by. */
  private isRepeat(envelope: Envelope, bytes: Uint8Array): boolean {
    // A protected flow sends the same bytes again, and means it.
    if (!envelope.copied || envelope.course) return false
    const { toKey, destination, waypoint, avoid } = envelope
    const isInReach = this.routes.linkFor(envelope, destination)?.condition === 'up'
    const isLastHop = !toKey && (waypoint?.mode ?? 'node') === 'node' && isInReach
    const isFirstPass = !avoid.includes(tagOf(this.context.self))
    if (!isLastHop || !isFirstPass) return this.copies.isRepeat(envelope, bytes)
    const bare = { ...envelope, waypoint: undefined, avoid: [] }
    return this.copies.isRepeat(bare, encodeEnvelope(bare))
  }

  private returned({ payload, ban }: Envelope): void {
    const bounce = { ...decodeBounce(payload), ban }
    this.kinds.get(bounce.kind)?.bounced?.(bounce)
  }

  private endsHere({ toKey, destination }: Envelope): boolean {
    return toKey ? this.isRootOf(destination) : destination === this.context.self
  }

  private route(envelope: Envelope, trip: Trip): void {
    if (this.endsHere(envelope)) this.deliverSoon(envelope)
    else if (envelope.hops >= MAX_HOPS) this.discard(envelope, 'unreachable')
    else if (envelope.course?.isColoured) this.routeInColour(envelope, trip)
    else if (envelope.waypoint) this.routeToWaypoint(envelope, trip)
    else if (!this.routeByChoice(envelope, trip)) this.routeToDestination(envelope, trip)
  }

  private routeToDestination(envelope: Envelope, trip: Trip): void {
    const { destination, toKey, ban } = envelope
    const heading = this.routes.heading(destination, toKey, envelope)
    const isDeadEnd = !heading.slot && (toKey || !this.links.get(destination)) && this.links.member
    if (!isDeadEnd && this.forward(envelope, heading, trip)) return
    // One short wait lets a join or a repair that is under way finish.
    const mayWait = !isDeadEnd || envelope.patience >= FULL_PATIENCE
    if (mayWait && this.parking.park(envelope, trip.from)) return
    this.discard(envelope, isDeadEnd ? 'no-such-node' : ban ? 'denied' : 'unreachable')
  }

  private routeToWaypoint(envelope: Envelope, trip: Trip): void {
    const without = this.waypoints.follow(envelope, {
      skip: trip.skip,
      forward: (heading) => this.forward(envelope, heading, trip),
      hand: (leaving, route) => this.hand(leaving, route, trip),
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
    const { link, course } = step
    this.hand({ ...envelope, course }, { link, via: 'direct' }, { ...trip, first: link.peer })
  }

  /** Says whether the relay that its origin has chosen could take it. */
  private routeByChoice(envelope: Envelope, trip: Trip): boolean {
    const { first, pass, skip } = trip
    if (!first || first === envelope.destination || pass !== 'first' || skip?.has(first))
      return false
    const link = this.routes.linkFor(envelope, first)
    if (link?.condition !== 'up') return false
    this.hand({ ...envelope, isChosen: true }, { link, via: 'chosen' }, trip)
    return true
  }

  /** Says whether there was any route. */
  private forward(envelope: Envelope, heading: Heading, trip: Trip): boolean {
    const first = heading.known[0]
    if (first?.link.condition === 'up' && !envelope.spread && !trip.skip?.has(first.link.peer)) {
      this.hand(envelope, first, trip)
      return true
    }
    const { routes, spread } = this.choose(envelope, heading, trip)
    if (routes.length === 0) return false

    // While a link is only suspect, new traffic takes it too: a false alarm then costs no time.
    const isNew = trip.pass === 'first' && first?.link.condition === 'suspect'
    const spare = isNew && !routes.some(({ link }) => link === first.link) ? first : undefined
    const extra = routes.length - 1 + (spare ? 1 : 0)
    this.context.counters.copiesMade += extra
    const copy = { ...envelope, spread, copied: envelope.copied || extra > 0 }
    for (const route of routes) this.hand(copy, route, trip)
    if (spare) this.hand(copy, spare, trip, true)
    return true
  }

  private choose(envelope: Envelope, heading: Heading, { pass, skip }: Trip) {
    const { spread } = envelope
    // A copy that is on a detour or has been given back is not multiplied again.
    if (spread && pass === 'first' && envelope.avoid.length === 0) {
      return fanOut(this.routes, heading, spread, this.context.host.random())
    }
    const fresh = skip?.size
      ? this.routes.best(heading, 1, (link) => answers(link) && !skip.has(link.peer))
      : []
    return { routes: fresh.length > 0 ? fresh : this.routes.best(heading, 1), spread }
  }

  private hand(envelope: Envelope, route: Route, trip: Trip, isSpare = false): void {
    const { counters, host } = this.context
    const { link, through } = route
    const leaving = { ...envelope, hops: envelope.hops + 1 }
    if (route.via === 'detour') counters.detoured++
    if (route.via === 'detour' || route.via === 'chosen') {
      leaving.avoid = this.routes.afterDetour(envelope.avoid)
      if (through) leaving.waypoint ??= { guid: through, mode: 'node' }
    }
    const annotated = this.kinds.get(envelope.kind)?.annotate?.(envelope.payload, route)
    if (annotated) leaving.payload = annotated
    const { from, first, flow = flowOf(envelope, from) } = trip
    const { type, body } = this.frames.frameOf(leaving, link, flow)
    // Only the largest bounce with every optional field can be, or what a peer has made so.
    if (body.length > MAX_FRAME_BYTES) {
      counters.discarded++
      return
    }
    counters.forwarded++
    if (trip.pass === 'sent') counters.copiesMade++
    trip.skip?.add(link.peer)

    link.send({
      type,
      body,
      flow,
      queuedAt: host.now(),
      reroute: (wasSent) => {
        if (isSpare) return
        // It may come back this way, and must not then be taken for a copy of itself.
        if (link.peer === envelope.destination) this.copies.clear()
        const again = wasSent ? { ...envelope, copied: true } : envelope
        this.route(again, { flow, from, first, pass: wasSent ? 'sent' : 'unsent' })
      },
      discard: () => {
        if (!isSpare) this.discard(envelope, 'overloaded')
      },
    })
  }

  private discard(envelope: Envelope, reason: BounceReason): void {
    this.context.counters.discarded++
    const isFinal = reason === 'no-such-node' || reason === 'denied'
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

function answers({ condition }: Link): boolean {
  return condition === 'up' || condition === 'lossy'
}

/**
 * Origins take turns in a link's queue. An origin is only a claim, so they are told apart by the
 * neighbour that they come through, and by one digit: a forger gets 16 turns, and nobody else's.
 */
function flowOf({ origin, destination }: Envelope, from: Guid | undefined): string {
  return from === undefined ? `>${destination}` : from + origin.slice(-1)
}
