// What paths through other members offer, by the network's own figures and not by measurement.

import type { SimNode } from '../engine/sim-node.js'
import type { Simulation } from '../engine/simulation.js'

type Between<T> = (from: T, to: T) => number

/** One way: direct, and by the quickest of that and the paths with one relay. */
export function delaysOf({ network, nodes }: Simulation, from: SimNode, to: SimNode) {
  const between = (a: SimNode, b: SimNode) => network.delayMs(a.machine, b.machine)
  return { directMs: between(from, to), bestMs: leastByOneRelay(nodes, from, to, between) }
}

/** The direct path counts too. */
export function leastByOneRelay<T>(all: readonly T[], from: T, to: T, cost: Between<T>): number {
  return all
    .filter((relay) => relay !== from && relay !== to)
    .reduce((least, relay) => Math.min(least, cost(from, relay) + cost(relay, to)), cost(from, to))
}

/** Dijkstra's algorithm on the full mesh. */
export function leastByAnyRelays<T>(all: readonly T[], from: T, to: T, cost: Between<T>): number {
  const open = new Map(all.filter((each) => each !== from).map((each) => [each, cost(from, each)]))
  for (;;) {
    const [nearest, least] = [...open].reduce((a, b) => (b[1] < a[1] ? b : a))
    if (least >= (open.get(to) as number)) return open.get(to) as number
    open.delete(nearest)
    for (const [each, known] of open) open.set(each, Math.min(known, least + cost(nearest, each)))
  }
}
