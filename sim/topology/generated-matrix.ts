// Generates matrices of round trips.

import type { Random } from '../engine/random.js'
import type { RttMatrix } from './network-map.js'
import { plane, type Topology } from './topology.js'

/** Further nodes share these hosts. */
export const MOST_GENERATED_HOSTS = 1000
const CONTINENT_SIDE_MS = 40
const MEAN_INFLATION = 0.5

export function matrixOf({ size, delayMs }: Topology): RttMatrix {
  const hosts = [...Array(size).keys()]
  const roundTripsMs = hosts.map((from) =>
    hosts.map((to) => (from === to ? 0 : 2 * delayMs(from, to))),
  )
  return { kind: 'matrix', roundTripsMs }
}

/**
 * Hosts in a plane, where each pair's path is longer than the straight line by an exponential
 * share. As on the Internet, and unlike on a graph's shortest paths, a relay can then be quicker.
 */
export function inflatedPlane(random: Random, hosts: number): RttMatrix {
  const { size, delayMs } = plane(random, Math.min(hosts, MOST_GENERATED_HOSTS), CONTINENT_SIDE_MS)
  const factors = Array.from({ length: size * size }, () => 1 + random.exponential(MEAN_INFLATION))
  const factorOf = (a: number, b: number) =>
    factors[Math.min(a, b) * size + Math.max(a, b)] as number
  return matrixOf({ size, delayMs: (from, to) => delayMs(from, to) * factorOf(from, to) })
}
