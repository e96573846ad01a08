// Where an envelope goes that has a place to pass first: a node, or an alias's tree.

import { type Guid, tagOf } from '../base/guid.js'
import type { Links } from '../link/links.js'
import { type Envelope, MAX_AVOIDED, type Waypoint } from '../wire/envelope.js'
import type { Heading, Route, Routes } from './routes.js'

/** A waypoint that is hard to reach must leave most of the detours for the destination. */
const WAYPOINT_DETOURS = 3

interface Traveller {
  /** First hops to pass over. */
  readonly skip: Set<Guid> | undefined
  /** Says whether there was any route. */
  forward(heading: Heading): boolean
  hand(envelope: Envelope, route: Route): void
}

export class Waypoints {
  /** The next node on the way down an alias's tree, if this node has a pointer for it. */
  descend: (alias: Guid, holder: Guid) => Guid | undefined = () => undefined

  constructor(
    private readonly self: Guid,
    private readonly links: Links,
    private readonly routes: Routes,
  ) {}

  /** A waypoint is a hint. If it leads nowhere, this returns the envelope without it. */
  follow(envelope: Envelope, traveller: Traveller): Envelope | undefined {
    const waypoint = envelope.waypoint as Waypoint
    if (waypoint.mode === 'node') return this.passNode(envelope, waypoint.guid, traveller)
    const hasLeft = this.followTree(envelope, waypoint, traveller)
    return hasLeft ? undefined : { ...envelope, waypoint: undefined }
  }

  private passNode(envelope: Envelope, guid: Guid, traveller: Traveller): Envelope | undefined {
    const { destination, toKey, avoid } = envelope
    const without = { ...envelope, waypoint: undefined }
    const isInReach = !toKey && this.routes.linkFor(envelope, destination)?.condition === 'up'
    if (guid === this.self || isInReach) return without
    const heading = this.routes.heading(guid, false, envelope)
    const isOpen =
      heading.known.some(({ link }) => link.condition !== 'silent') ||
      (heading.slot !== undefined && avoid.length < WAYPOINT_DETOURS)
    if (isOpen && traveller.forward(heading)) return undefined
    // Other nodes must not send it to the same dead relay again.
    const isDead = this.links.get(guid)?.condition === 'silent'
    const hasRoom = avoid.length < MAX_AVOIDED - 1
    return isDead && hasRoom ? { ...without, avoid: [...avoid, tagOf(guid)] } : without
  }

  /** Climbs towards the alias's root until it meets a pointer, then follows the pointers down. */
  private followTree(envelope: Envelope, { guid, mode }: Waypoint, traveller: Traveller): boolean {
    const below = this.descend(guid, envelope.destination)
    if (below === undefined || traveller.skip?.has(below)) {
      const heading = this.routes.heading(guid, true, envelope)
      return mode === 'alias' && !!heading.slot && traveller.forward(heading)
    }
    const link = this.routes.linkFor(envelope, below)
    if (link?.condition !== 'up') return false
    traveller.hand({ ...envelope, waypoint: { guid, mode: 'descent' } }, { link, via: 'direct' })
    return true
  }
}
