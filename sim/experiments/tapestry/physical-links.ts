// The physical links under an overlay's path, and random failures of them.

import type { Random } from '../../engine/random.js'
import type { RouterGraph } from '../../topology/network-map.js'
import type { GraphTopology } from '../../topology/placement.js'
import { hopsOf, type Pair, type Path } from './testbed.js'

/** The shares of all links that fail. */
export const FAILED_SHARES = [0.01, 0.02, 0.05, 0.1, 0.2]

/** A link that the path crosses twice is there twice. */
export function linksUnder(topology: GraphTopology, path: Path): number[] {
  return hopsOf(path).flatMap(([from, to]) => topology.links(from.site, to.site))
}

export class Outage {
  /** For each router, the lowest one that it is still connected with. */
  private readonly parts: Int32Array

  constructor(
    private readonly topology: GraphTopology,
    readonly failed: ReadonlySet<number>,
  ) {
    this.parts = partsOf(topology.paths.graph, failed)
  }

  /** One for each of `FAILED_SHARES`. A link that fails in one also fails in the next. */
  static growing(topology: GraphTopology, random: Random): Outage[] {
    const links = [...topology.paths.graph.links.keys()]
    const order = random.sample(links, links.length)
    return FAILED_SHARES.map(
      (share) => new Outage(topology, new Set(order.slice(0, Math.round(share * links.length)))),
    )
  }

  spares(links: readonly number[]): boolean {
    return !links.some((link) => this.failed.has(link))
  }

  /** Whether any way at all is left between the two. */
  leavesConnected([from, to]: Pair): boolean {
    const { parts, topology } = this
    return (
      parts[topology.routers[from.site] as number] === parts[topology.routers[to.site] as number]
    )
  }
}

/** By union-find. */
function partsOf({ routers, links }: RouterGraph, failed: ReadonlySet<number>): Int32Array {
  const parents = Int32Array.from(routers.keys())
  const rootOf = (router: number): number => {
    let at = router
    while (parents[at] !== at) {
      parents[at] = parents[parents[at] as number] as number
      at = parents[at] as number
    }
    return at
  }
  for (const [link, { a, b }] of links.entries()) {
    const roots = [rootOf(a), rootOf(b)]
    if (!failed.has(link)) parents[Math.max(...roots)] = Math.min(...roots)
  }
  return parents.map((_, router) => rootOf(router))
}
