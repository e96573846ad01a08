// Moves envelopes one hop at a time, and answers for each until the next hop has it.

import type { Context } from '../context.js'
import { type Guid, tagOf } from '../guid.js'
import { MAX_HOPS } from '../limits.js'
import type { Link } from '../link/link.js'
import type { Links } from '../link/links.js'
import type { Table } from '../table/table.js'
import { type Bounce, type BounceReason, decodeBounce, encodeBounce } from '../wire/bounce.js'
import { countMalformed } from '../wire/bytes.js'
import {
  createEnvelope,
  decodeEnvelope,
  type Envelope,
  encodeEnvelope,
  MAX_AVOIDED,
  MAX_PAYLOAD_BYTES,
} from '../wire/envelope.js'
import { EnvelopeKind, FrameType } from '../wire/numbers.js'
import { CopyCache } from './copy-cache.js'
import { FULL_PATIENCE, Parking } from './parking.js'
import { type Heading, type Route, Routes } from './routes.js'
import { fanOut } from './spread.js'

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
}

/** Whether it is new to this node, or a link has given it back, and whether that link sent it. */
type Pass = 'first' | 'unsent' | 'sent'

interface Trip extends Departure {
  readonly pass: Pass
}

/** A waypoint that is hard to reach must leave most of the detours for the destination. */
const WAYPOINT_DETOURS = 3

export class Router {
  /** The next node on the way down an alias's tree, if this node has a pointer for it. */
  descend: (alias: Guid, holder: Guid) => Guid | undefined = () => undefined

  private readonly kinds = new Map<number, KindHandler>()
  private readonly routes: Routes
  private readonly copies: CopyCache
  private readonly parking: Parking

  constructor(
    private readonly context: Context,
    private readonly table: Table,
    private readonly links: Links,
  ) {
    this.routes = new Routes(table, links)
    this.copies = new CopyCache(context)
    this.parking = new Parking(context.clock, (envelope, from) =>
      this.route(envelope, { pass: 'first', from }),
    )
    this.handle(EnvelopeKind.bounce, { deliver: ({ payload }) => this.returned(payload) })
    links.handle(FrameType.envelope, (bytes, link) => this.receive(bytes, link.peer))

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
    const { kind, origin, payload } = envelope
    if (kind === EnvelopeKind.bounce || payload.length > MAX_PAYLOAD_BYTES) return
    const bounce = encodeBounce({ ...envelope, reason })
    this.send(createEnvelope(EnvelopeKind.bounce, this.context.self, origin, bounce))
  }

  private receive(bytes: Uint8Array, from: Guid): void {
    const envelope = decodeEnvelope(bytes)
    const handler = this.kinds.get(envelope.kind)
    if (this.endsHere(envelope)) handler?.deliver(envelope, from)
    else if (this.isRepeat(envelope, bytes)) this.context.counters.copiesDropped++
    else if (!handler?.intercept?.(envelope, from)) this.route(envelope, { pass: 'first', from })
  }

  /** One hop from the destination, copies are alike whichever detours they came by. */
  private isRepeat(envelope: Envelope, bytes: Uint8Array): boolean {
    if (!envelope.copied) return false
    const { toKey, destination, waypoint, avoid } = envelope
    const isLastHop = !toKey && (waypoint?.mode ?? 'node') === 'node' && this.isUp(destination)
    const isFirstPass = !avoid.includes(tagOf(this.context.self))
    if (!isLastHop || !isFirstPass) return this.copies.isRepeat(envelope, bytes)
    const bare = { ...envelope, waypoint: undefined, avoid: [] }
    return this.copies.isRepeat(bare, encodeEnvelope(bare))
  }

  private returned(payload: Uint8Array): void {
    const bounce = decodeBounce(payload)
    this.kinds.get(bounce.kind)?.bounced?.(bounce)
  }

  private endsHere({ toKey, destination }: Envelope): boolean {
    return toKey ? this.isRootOf(destination) : destination === this.context.self
  }

  private route(envelope: Envelope, trip: Trip): void {
    if (this.endsHere(envelope)) this.deliverSoon(envelope)
    else if (envelope.hops >= MAX_HOPS) this.discard(envelope, 'unreachable')
    else if (envelope.waypoint) this.routeToWaypoint(envelope, trip)
    else this.routeToDestination(envelope, trip)
  }

  private routeToDestination(envelope: Envelope, trip: Trip): void {
    const heading = this.routes.heading(envelope.destination, envelope.toKey, envelope.avoid)
    const isDeadEnd = !heading.slot && heading.known.length === 0 && this.links.member
    if (!isDeadEnd && this.forward(envelope, heading, trip)) return
    // One short wait lets a join or a repair that is under way finish.
    const mayWait = !isDeadEnd || envelope.patience >= FULL_PATIENCE
    if (mayWait && this.parking.park(envelope, trip.from)) return
    this.discard(envelope, isDeadEnd ? 'no-such-node' : 'unreachable')
  }

  /** A waypoint is a hint. One that leads nowhere is dropped, and the envelope goes on without. */
  private routeToWaypoint(envelope: Envelope, trip: Trip): void {
    const { guid, mode } = envelope.waypoint as NonNullable<Envelope['waypoint']>
    const { destination, toKey } = envelope
    let { avoid } = envelope
    if (mode === 'node') {
      const isNeeded = guid !== this.context.self && (toKey || !this.isUp(destination))
      if (isNeeded) {
        const heading = this.routes.heading(guid, false, avoid)
        const isOpen =
          heading.known.some(({ link }) => link.condition !== 'silent') ||
          (heading.slot !== undefined && avoid.length < WAYPOINT_DETOURS)
        if (isOpen && this.forward(envelope, heading, trip)) return
        // Other nodes must not send it to the same dead relay again.
        const isDead = this.links.get(guid)?.condition === 'silent'
        if (isDead && avoid.length < MAX_AVOIDED - 1) avoid = [...avoid, tagOf(guid)]
      }
    } else if (this.followTree(envelope, guid, mode, trip)) return
    this.routeToDestination({ ...envelope, waypoint: undefined, avoid }, trip)
  }

  /** Climbs towards the alias's root until it meets a pointer, then follows the pointers down. */
  private followTree(envelope: Envelope, alias: Guid, mode: string, trip: Trip): boolean {
    const below = this.descend(alias, envelope.destination)
    if (below === undefined || trip.skip?.has(below)) {
      const heading = this.routes.heading(alias, true, envelope.avoid)
      return mode === 'alias' && !!heading.slot && this.forward(envelope, heading, trip)
    }
    const link = this.links.get(below)
    if (link?.condition !== 'up') return false
    const descending: Envelope = { ...envelope, waypoint: { guid: alias, mode: 'descent' } }
    this.hand(descending, { link, via: 'direct' }, trip)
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
    if (route.via === 'detour') {
      counters.detoured++
      leaving.avoid = this.routes.afterDetour(envelope.avoid)
      if (through) leaving.waypoint ??= { guid: through, mode: 'node' }
    }
    const annotated = this.kinds.get(envelope.kind)?.annotate?.(envelope.payload, route)
    if (annotated) leaving.payload = annotated
    counters.forwarded++
    if (trip.pass === 'sent') counters.copiesMade++
    trip.skip?.add(link.peer)

    const { from, flow = flowOf(envelope, from) } = trip
    link.send({
      type: FrameType.envelope,
      body: encodeEnvelope(leaving),
      flow,
      queuedAt: host.now(),
      reroute: (wasSent) => {
        if (isSpare) return
        // It may come back this way, and must not then be taken for a copy of itself.
        if (link.peer === envelope.destination) this.copies.clear()
        const again = wasSent ? { ...envelope, copied: true } : envelope
        this.route(again, { flow, from, pass: wasSent ? 'sent' : 'unsent' })
      },
      discard: () => {
        if (!isSpare) this.discard(envelope, 'overloaded')
      },
    })
  }

  private discard(envelope: Envelope, reason: BounceReason): void {
    this.context.counters.discarded++
    if (envelope.patience > 0 || reason === 'no-such-node') this.bounce(envelope, reason)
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

  private isUp(peer: Guid): boolean {
    return this.links.get(peer)?.condition === 'up'
  }

  private hasLink({ destination, toKey, avoid }: Envelope): boolean {
    const { known } = this.routes.heading(destination, toKey, avoid)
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
