// What the scenarios of path choice, policy and protection share.

import { fromRoundTrips, type Topology } from '../../sim/topology/topology.js'

/** Node 0 and node 1 are `directMs` apart. Each later node is a relay, halfway on a path that long. */
export function fan(directMs: number, relayPathsMs: readonly number[]): Topology {
  const legs = [0, 0, ...relayPathsMs.map((ms) => ms / 2)]
  const between = (a: number, b: number): number =>
    a === b ? 0 : a + b === 1 ? directMs : legs[a] + legs[b]
  return fromRoundTrips(legs.map((_, a) => legs.map((_, b) => between(a, b))))
}
