// Puts hosts on a map, which makes a topology for the engine.

import type { Random } from '../engine/random.js'
import type { RouterGraph, RttMatrix } from './network-map.js'
import { ShortestPaths } from './shortest-paths.js'
import { fromRoundTrips, LOCAL_DELAY_MS, type Topology } from './topology.js'

/** The maps that have delays. */
export type DelayMap = RttMatrix | RouterGraph

/** Hosts on routers. IP does not reroute: a path stays broken for as long as one of its links. */
export class GraphTopology implements Topology {
  readonly size: number
  /** The share of packets that each impaired link loses. */
  private readonly losses = new Map<number, number>()

  constructor(
    readonly paths: ShortestPaths,
    /** The router of each site. */
    readonly routers: readonly number[],
  ) {
    this.size = routers.length
  }

  delayMs(fromSite: number, toSite: number): number {
    const delayMs = this.paths.delayMs(this.routerOf(fromSite), this.routerOf(toSite))
    return Math.max(delayMs, LOCAL_DELAY_MS)
  }

  /** The physical links between two sites, in order. */
  links(fromSite: number, toSite: number): number[] {
    return this.paths.links(this.routerOf(fromSite), this.routerOf(toSite))
  }

  loss(fromSite: number, toSite: number): number {
    if (this.losses.size === 0) return 0
    let arriving = 1
    for (const link of this.links(fromSite, toSite)) arriving *= 1 - (this.losses.get(link) ?? 0)
    return 1 - arriving
  }

  /** Breaks every path over the link, or makes each lose that share of its packets. */
  fail(link: number, loss = 1): void {
    this.losses.set(link, loss)
  }

  heal(): void {
    this.losses.clear()
  }

  private routerOf(site: number): number {
    return this.routers[site] as number
  }
}

/** A matrix's hosts, or a graph's routers other than transit routers. */
export function hostsOf(map: DelayMap): number[] {
  if (map.kind === 'matrix') return [...map.roundTripsMs.keys()]
  return [...map.routers.keys()].filter((router) => map.routers[router]?.role !== 'transit')
}

/**
 * The sites are the map's hosts in random order, and a simulation's node `i` is at site
 * `i % size`. So a few nodes are a fair sample, and nodes share a host only once all have one.
 */
export function topologyOf(map: RouterGraph, random: Random): GraphTopology
export function topologyOf(map: DelayMap, random: Random): Topology
export function topologyOf(map: DelayMap, random: Random): Topology {
  const all = hostsOf(map)
  const hosts = random.sample(all, all.length)
  if (map.kind === 'routers') return new GraphTopology(new ShortestPaths(map), hosts)
  const { delayMs, size } = fromRoundTrips(map.roundTripsMs)
  return { size, delayMs: (from, to) => delayMs(hosts[from] as number, hosts[to] as number) }
}
