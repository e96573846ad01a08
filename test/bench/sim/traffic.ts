// What the simulated cases share: their setting, and samples of traffic between random members.

import type { Pending } from '../../../sim/engine/pending.js'
import type { SimNode } from '../../../sim/engine/sim-node.js'
import type { Simulation, SimulationOptions } from '../../../sim/engine/simulation.js'
import { DEFAULT_TIMEOUT_MS } from '../../../src/core/limits.js'
import { mean } from '../benchmark.js'

export type Setting = Pick<SimulationOptions, 'seed' | 'topology'>

/** Longer than any message or request is kept. */
export const DRAIN_MS = 2 * DEFAULT_TIMEOUT_MS
export const PAYLOAD = new Uint8Array(64)

export function percent(count: number, total: number): number {
  return (100 * count) / total
}

export function hasSucceeded({ result }: Pending<unknown>): boolean {
  return result !== undefined && !(result instanceof Error)
}

export function randomGuid(net: Simulation): string {
  return Buffer.from(net.random.bytes(20)).toString('hex')
}

export function answerEchoes(node: SimNode): void {
  node.handle('echo', ({ data }) => data)
}

/** Calls `start` for that many random pairs of members, evenly over the period. */
export function samplePairs<T>(
  net: Simulation,
  count: number,
  periodMs: number,
  start: (from: SimNode, to: SimNode) => T,
): T[] {
  return Array.from({ length: count }, () => {
    const [from, to] = net.random.sample(net.members, 2)
    const started = start(from, to)
    net.run(periodMs / count)
    return started
  })
}

/** Runs for that long, and gives the mean that a member sent, with every header. */
export function bytesPerSecond(net: Simulation, periodMs: number): number {
  const machines = net.members.map(({ machine }) => machine)
  const before = machines.map(({ bytesSent }) => bytesSent)
  net.run(periodMs)
  return (1000 * mean(machines.map(({ bytesSent }, i) => bytesSent - before[i]))) / periodMs
}
