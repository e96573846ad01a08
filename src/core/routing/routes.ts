// The ways on from this node for an envelope, best first: FRLS, then detours, then last resorts.

import { type Guid, tagOf } from '../base/guid.js'
import type { Hop, Via } from '../base/types.js'
import type { Condition } from '../link/health.js'
import type { Neighbour, Neighbours } from '../link/neighbours.js'
import { type Envelope, MAX_AVOIDED } from '../wire/envelope.js'
import { EXTENSIONS_REVISION } from '../wire/numbers.js'
import { type Relay, Relays } from './relays.js'
import type { Entry, Slot, Table } from './table.js'

/** After this many detours, a lossy link is likelier to help than yet another. */
const DETOURS_BEFORE_LOSSY = 2
/** After this many, the walk starts anywhere among the first relays, so that no two fail alike. */
const WANDERING = { afterDetours: 4, among: 2 * MAX_AVOIDED }

export interface NextHop {
  readonly link: Neighbour
  readonly via: Via
  /** A node that the envelope should pass next, because the relay is known to reach it. */
  readonly through?: Guid
}

export function hopOf({ link, via }: NextHop): Hop {
  return { guid: link.peer, rtt: link.rttMs ?? 0, via }
}

/** What the table says of an envelope's way on from here. */
export interface Lookup {
  readonly target: Guid
  /** Undefined if the table has no slot that leads closer. */
  readonly slot: Slot | undefined
  /** The target's own link, the slot's primary, then its backups: in any condition. */
  readonly known: readonly NextHop[]
  readonly envelope: Envelope
}

/** What the router is told that its table cannot say. */
export interface RouteHints {
  /** Relays that are measured to reach a node, the quickest first. */
  relaysTo(target: Guid): readonly Guid[]
  /** The next node on the way down an alias's tree, if this node has a pointer for it. */
  belowAlias(alias: Guid, holder: Guid): Guid | undefined
  /** False leaves FRLS alone, for experiments on it. */
  takesDetours?(): boolean
}

export class Routes {
  private readonly relays: Relays
  private readonly ownTag: number

  constructor(
    private readonly table: Table,
    private readonly links: Neighbours,
    private readonly hints: RouteHints,
    private readonly random: () => number,
  ) {
    this.relays = new Relays(links)
    this.ownTag = tagOf(table.self)
  }

  /** Undefined if there is none, or the envelope may not take it. */
  linkFor(envelope: Envelope, peer: Guid): Neighbour | undefined {
    const link = this.links.get(peer)
    return link && this.permits(envelope, link) ? link : undefined
  }

  lookup(target: Guid, isKey: boolean, envelope: Envelope): Lookup {
    const { table } = this
    const { avoid } = envelope.transit
    // An entry that seems absent may have come back, and other nodes may know where.
    const slot = !isKey && table.get(target) ? table.slotFor(target) : table.towards(target)
    const known: NextHop[] = []
    const direct = isKey ? undefined : this.linkFor(envelope, target)
    if (direct) known.push({ link: direct, via: slot?.[0]?.link === direct ? 'primary' : 'direct' })
    for (const entry of slot ?? []) {
      const { link } = entry
      if (!link || link === direct || !link.peerIsMember || avoid.includes(entry.tag)) continue
      if (!this.permits(envelope, link)) continue
      known.push({ link, via: entry === slot?.[0] ? 'primary' : 'backup' })
    }
    return { target, slot, known, envelope }
  }

  /** Up to `count` routes, each with its own next hop. */
  best(lookup: Lookup, count: number, isAllowed = (_: Neighbour) => true): NextHop[] {
    const routes: NextHop[] = []
    for (const route of this.all(lookup)) {
      const isNew = !routes.some(({ link }) => link === route.link)
      if (route.via === 'detour' && this.hints.takesDetours?.() === false) continue
      if (isNew && isAllowed(route.link) && this.permits(lookup.envelope, route.link))
        routes.push(route)
      if (routes.length === count) break
    }
    return routes
  }

  /** Every route is held against this, so that policy outranks all else. */
  private permits(envelope: Envelope, link: Neighbour): boolean {
    const { constraint, protection } = envelope.handling
    if (!constraint && !protection) return true
    if (link.revision < EXTENSIONS_REVISION) return false
    return constraint?.permits(this.table.self, link.peer, envelope) ?? true
  }

  private *all(lookup: Lookup): Generator<NextHop> {
    const known = (condition: Condition) =>
      lookup.known.filter(({ link }) => link.condition === condition)
    if (lookup.known[0]?.link.condition !== 'up') yield* this.measuredDetours(lookup)
    yield* known('up')
    if (lookup.envelope.transit.avoid.length >= DETOURS_BEFORE_LOSSY) yield* known('lossy')
    yield* this.detours(lookup, 'up')
    yield* known('lossy')
    yield* this.detours(lookup, 'lossy')
    yield* known('suspect')
    yield* this.detours(lookup, 'suspect')
    yield* this.wayBack(lookup)
  }

  private *measuredDetours({ target, envelope }: Lookup): Generator<NextHop> {
    const { avoid } = envelope.transit
    if (avoid.length > 0) return
    for (const link of this.hints.relaysTo(target).map((relay) => this.links.get(relay))) {
      if (link?.condition === 'up' && link.peerIsMember) yield { link, via: 'detour' }
    }
  }

  private *detours(lookup: Lookup, condition: Condition): Generator<NextHop> {
    const { target, slot = [], known, envelope } = lookup
    const { avoid } = envelope.transit
    if (avoid.length >= MAX_AVOIDED) return
    const fits = (link: Neighbour, tag: number): boolean =>
      link.condition === condition &&
      link.peerIsMember &&
      !avoid.includes(tag) &&
      !known.some((route) => route.link === link)

    // Relays that the target names itself are known to be linked with it.
    const named = this.table.get(target)
    for (const entry of named ? [named] : slot) {
      if (entry.absent || avoid.includes(entry.tag)) continue
      for (const relay of entry.contact.relays) {
        const link = this.links.get(relay)
        if (link && fits(link, tagOf(relay))) {
          yield { link, via: 'detour', through: entry.guid === target ? undefined : entry.guid }
        }
      }
    }
    if (named && condition === 'up') yield* this.towardsRelays(named, envelope)
    const ranking = this.relays.towards(named?.guid ?? slot[0]?.guid ?? target)
    for (const { link, tag } of avoid.length < WANDERING.afterDetours
      ? ranking
      : this.rotated(ranking)) {
      if (fits(link, tag)) yield { link, via: 'detour' }
    }
  }

  private rotated(ranking: readonly Relay[]): Relay[] {
    const start = Math.floor(this.random() * Math.min(ranking.length, WANDERING.among))
    return [...ranking.slice(start), ...ranking.slice(0, start)]
  }

  /** A node that cannot be dialled may have no links but those with its own relays. */
  private *towardsRelays(entry: Entry, envelope: Envelope): Generator<NextHop> {
    const { avoid } = envelope.transit
    if (entry.link || entry.absent || avoid.length < DETOURS_BEFORE_LOSSY) return
    for (const relay of entry.contact.relays) {
      if (relay === this.table.self || avoid.includes(tagOf(relay))) continue
      const first = this.lookup(relay, false, envelope).known.find(
        ({ link }) => link.state === 'up',
      )
      if (first) yield { link: first.link, via: 'detour', through: relay }
    }
  }

  /** From a dead end, the walk goes back to a node that may have other neighbours to try. */
  private *wayBack({ target, envelope }: Lookup): Generator<NextHop> {
    const { avoid } = envelope.transit
    if (avoid.length >= MAX_AVOIDED) return
    const ownPlace = avoid.indexOf(this.ownTag)
    const earlier = ownPlace < 0 ? avoid : avoid.slice(0, ownPlace)
    for (const tag of earlier.toReversed()) {
      const link = this.relays.towards(target).find((relay) => relay.tag === tag)?.link
      if (link && link.condition !== 'silent') yield { link, via: 'detour' }
    }
  }

  /** A detour adds this node to those that the envelope avoids, which is what ends the walk. */
  afterDetour(avoid: readonly number[]): readonly number[] {
    return avoid.includes(this.ownTag) ? avoid : [...avoid, this.ownTag]
  }
}
