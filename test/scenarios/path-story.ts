// What the scenarios of path choice, policy and protection share.

import type { SimNode } from '../../sim/engine/sim-node.js'
import type { Simulation } from '../../sim/engine/simulation.js'
import { fromRoundTrips, type Topology } from '../../sim/topology/topology.js'

/** Node 0 and node 1 are `directMs` apart. Each later node is a relay, halfway on a path that long. */
export function fan(directMs: number, relayPathsMs: readonly number[]): Topology {
  const legs = [0, 0, ...relayPathsMs.map((ms) => ms / 2)]
  const between = (a: number, b: number): number =>
    a === b ? 0 : a + b === 1 ? directMs : legs[a] + legs[b]
  return fromRoundTrips(legs.map((_, a) => legs.map((_, b) => between(a, b))))
}

/** The first hop of each of `count` traces, a pause apart. */
export function firstHops(
  net: Simulation,
  [from, to]: readonly SimNode[],
  options: Parameters<SimNode['trace']>[1],
  count: number,
  pauseMs: number,
): SimNode[] {
  return Array.from({ length: count }, () => {
    net.run(pauseMs)
    return net.route(from, to, options)[0]
  })
}
