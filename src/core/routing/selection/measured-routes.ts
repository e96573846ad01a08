// The direct and one-relay routes to a node, from this node's links and those that it has reported.

import type { Guid } from '../../base/guid.js'
import type { Link } from '../../link/link.js'
import type { Links } from '../../link/links.js'
import { type Leg, type MeasuredRoute, routeOf } from './metrics.js'

/** The last leg to a node, from each of its neighbours, the nearest first. */
export type LastLegs = ReadonlyMap<Guid, Leg>

/** The direct one first. */
export function routesTo(self: Guid, links: Links, peer: Guid, legs: LastLegs): MeasuredRoute[] {
  const direct = links.get(peer)
  const routes = isUsable(direct) ? [routeOf([self, peer], [legOf(direct)])] : []
  for (const [relay, last] of legs) {
    const link = links.get(relay)
    if (relay === peer || !isUsable(link)) continue
    routes.push(routeOf([self, relay, peer], [legOf(link), last]))
  }
  return routes
}

/** A late ack is no reason to leave a route: the routers go round it meanwhile. */
export function isUsable(link: Link | undefined): link is Link {
  return link?.peerIsMember === true && link.state !== 'down' && link.latencyMs < Infinity
}

function legOf(link: Link): Leg {
  return { latencyMs: link.latencyMs, ...link.outbound }
}
