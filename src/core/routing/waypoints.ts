// Where an envelope goes that has a place to pass first: a node, or an alias's tree.

import { type Guid, tagOf } from '../base/guid.js'
import type { Neighbours } from '../link/neighbours.js'
import {
  type Envelope,
  MAX_AVOIDED,
  type Waypoint,
  withHandling,
  withTransit,
} from '../wire/envelope.js'
import type { Forwarding, RoutingAttempt } from './forwarding.js'
import type { RouteHints, Routes } from './routes.js'

/** A waypoint that is hard to reach must leave most of the detours for the destination. */
const WAYPOINT_DETOURS = 3

export class Waypoints {
  constructor(
    private readonly self: Guid,
    private readonly links: Neighbours,
    private readonly routes: Routes,
    private readonly forwarding: Forwarding,
    private readonly hints: RouteHints,
  ) {}

  /** A waypoint is a hint. If it leads nowhere, this returns the envelope without it. */
  follow(envelope: Envelope, waypoint: Waypoint, attempt: RoutingAttempt): Envelope | undefined {
    if (waypoint.mode === 'node') return this.passNode(envelope, waypoint.guid, attempt)
    const hasLeft = this.followTree(envelope, waypoint, attempt)
    return hasLeft ? undefined : withHandling(envelope, { waypoint: undefined })
  }

  private passNode(envelope: Envelope, guid: Guid, attempt: RoutingAttempt): Envelope | undefined {
    const { destination, toKey } = envelope
    const { avoid } = envelope.transit
    const without = withHandling(envelope, { waypoint: undefined })
    const isInReach = !toKey && this.routes.linkFor(envelope, destination)?.condition === 'up'
    if (guid === this.self || isInReach) return without
    const lookup = this.routes.lookup(guid, false, envelope)
    const isOpen =
      lookup.known.some(({ link }) => link.condition !== 'silent') ||
      (lookup.slot !== undefined && avoid.length < WAYPOINT_DETOURS)
    if (isOpen && this.forwarding.forward(envelope, lookup, attempt)) return undefined
    // Other nodes must not send it to the same dead relay again.
    const isDead = this.links.get(guid)?.condition === 'silent'
    const hasRoom = avoid.length < MAX_AVOIDED - 1
    return isDead && hasRoom ? withTransit(without, { avoid: [...avoid, tagOf(guid)] }) : without
  }

  /** Climbs towards the alias's root until it meets a pointer, then follows the pointers down. */
  private followTree(
    envelope: Envelope,
    { guid, mode }: Waypoint,
    attempt: RoutingAttempt,
  ): boolean {
    const below = this.hints.belowAlias(guid, envelope.destination)
    if (below === undefined || attempt.skip?.has(below)) {
      const lookup = this.routes.lookup(guid, true, envelope)
      return mode === 'alias' && !!lookup.slot && this.forwarding.forward(envelope, lookup, attempt)
    }
    const link = this.routes.linkFor(envelope, below)
    if (link?.condition !== 'up') return false
    const descending = withHandling(envelope, { waypoint: { guid, mode: 'descent' } })
    this.forwarding.hand(descending, { link, via: 'direct' }, attempt)
    return true
  }
}
