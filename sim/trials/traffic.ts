// Samples of traffic between random members, for experiments and benchmarks.

import type { SimNode } from '../engine/sim-node.js'
import type { Simulation } from '../engine/simulation.js'
import { sum } from '../statistics.js'

export const PAYLOAD = new Uint8Array(64)

export function randomGuid(net: Simulation): string {
  return Buffer.from(net.random.bytes(20)).toString('hex')
}

export function answerEchoes(node: SimNode): void {
  node.handle('echo', ({ data }) => data)
}

export type Pair = [from: SimNode, to: SimNode]

export function randomPair(net: Simulation): Pair {
  return net.random.sample(net.members, 2) as Pair
}

/** That many different ordered pairs of members, or all if there are fewer. */
export function distinctPairs(net: Simulation, most: number): Pair[] {
  const { length } = net.members
  const pairs = new Map<string, Pair>()
  while (pairs.size < Math.min(most, length * (length - 1))) {
    const pair = randomPair(net)
    pairs.set(pair[0].guid + pair[1].guid, pair)
  }
  return [...pairs.values()]
}

/** Calls `start` for that many random pairs of members, evenly over the period. */
export function samplePairs<T>(
  net: Simulation,
  count: number,
  periodMs: number,
  start: (from: SimNode, to: SimNode) => T,
): T[] {
  return Array.from({ length: count }, () => {
    const started = start(...randomPair(net))
    net.run(periodMs / count)
    return started
  })
}

/** Runs for that long, and gives the mean that a member sent, with every header. */
export function bytesPerSecond(net: Simulation, periodMs: number): number {
  const machines = net.members.map(({ machine }) => machine)
  const total = () => sum(machines.map(({ bytesSent }) => bytesSent))
  const before = total()
  net.run(periodMs)
  return (1000 * (total() - before)) / machines.length / periodMs
}
