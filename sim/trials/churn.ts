// Nodes that crash and are replaced for ever, and the requests that are sent meanwhile.

import { DEFAULT_TIMEOUT_MS } from '../../src/core/base/limits.js'
import type { SimNode } from '../engine/sim-node.js'
import type { Simulation } from '../engine/simulation.js'
import { sum } from '../statistics.js'
import { answerEchoes, PAYLOAD, samplePairs } from './traffic.js'

/** As an operator would, a newcomer names a few members, since any one may be about to crash. */
const BOOTSTRAPS = 3

export interface SampledRequest {
  /** A request that fails counts against the overlay unless an end crashed while it waited. */
  isBetweenLive: boolean
  /** Undefined unless it was answered. */
  tookMs?: number
}

/** Lifetimes are exponential. Each ends in a silent crash, and a new node then joins. */
export function startChurn(net: Simulation, medianLifetimeMs: number): void {
  const live = (node: SimNode): void => {
    answerEchoes(node)
    net.scheduler.after(net.random.exponential(medianLifetimeMs / Math.LN2), () => {
      node.crash()
      net.forget(node)
      live(net.add({ bootstrap: net.random.sample(net.members, BOOTSTRAPS) }))
    })
  }
  for (const node of net.members) live(node)
}

/** Runs for that long, and gives what was sent for each node, by those that came and went too. */
export function upkeepBytesPerSecond(net: Simulation, periodMs: number): number {
  const bytesSent = () => sum(net.network.machines.map((machine) => machine.bytesSent))
  const before = bytesSent()
  net.run(periodMs)
  return (1000 * (bytesSent() - before)) / periodMs / net.nodes.length
}

/** Each is filled in when it ends, which may be after this returns. */
export function sampleRequests(net: Simulation, count: number, periodMs: number): SampledRequest[] {
  return samplePairs(net, count, periodMs, (from, to) => {
    const sentAt = net.now
    const sample: SampledRequest = { isBetweenLive: false }
    const outgoing = {
      address: to.guid,
      topic: 'echo',
      data: PAYLOAD,
      timeoutMs: DEFAULT_TIMEOUT_MS,
    }
    from.overlay.messaging.request(outgoing, (result) => {
      if (!(result instanceof Error)) sample.tookMs = net.now - sentAt
      sample.isBetweenLive = to.isRunning || !(result instanceof Error)
    })
    return sample
  })
}

export function repliesOf(samples: readonly SampledRequest[]): {
  answered: number
  timesMs: number[]
} {
  const counted = samples.filter(({ isBetweenLive }) => isBetweenLive)
  const timesMs = counted.flatMap(({ tookMs }) => tookMs ?? [])
  return { answered: timesMs.length / counted.length, timesMs }
}
