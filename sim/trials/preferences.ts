// Runs flows that prefer a metric, and sees which paths they take and what those are worth.

import type { Preference } from '../../src/core/base/types.js'
import { throughputScore } from '../../src/core/routing/selection/metrics.js'
import { seconds } from '../engine/scheduler.js'
import type { SimNode } from '../engine/sim-node.js'
import type { Simulation } from '../engine/simulation.js'
import type { Setting } from '../experiment.js'
import { mean, quantile, sum } from '../statistics.js'
import { runShown } from './overlay-on-map.js'
import type { Pair } from './traffic.js'

const PER_SECOND = 2
const SAMPLES = 10
const SAMPLE_MS = seconds(2)
/** A link's loss is that of its last 100 packets, which take longer to gather than its delay. */
const LEARNING_MS = { latency: seconds(20), loss: seconds(60) }
export const MOST_LOSS = 0.2

export type LossOf = (a: SimNode, b: SimNode) => number

export interface Worth {
  readonly loss: number
  /** RON's estimate for TCP, in packets a millisecond. */
  readonly throughput: number
}

/** The relay that each of a flow's preferences has now, or null for the direct path. */
export function choicesOf([from, to]: Pair) {
  return from.overlay.selector.status().find(({ guid }) => guid === to.guid)?.choices ?? []
}

/** The median one-way delay of each pair's messages, once its path has been chosen. */
export function preferredDelaysMs(
  net: Simulation,
  pairs: readonly Pair[],
  progress: Setting['progress'],
): number[] {
  const flows = startFlows(net, pairs, 'latency')
  runShown(net, LEARNING_MS.latency, 'learning latency', progress)
  const since = net.now
  runShown(net, SAMPLES * SAMPLE_MS, 'measuring latency', progress)
  for (const flow of flows) flow.stop()
  return flows.map((flow) => quantile(flow.delaysMs(since), 0.5))
}

/** Makes that share of all pairs lose packets, each at a rate of its own and both ways. */
export function addLoss(net: Simulation, share: number): LossOf {
  const losses = new Map<string, number>()
  for (const [place, a] of net.nodes.entries()) {
    for (const b of net.nodes.slice(0, place)) {
      if (!net.random.chance(share)) continue
      const loss = net.random.between(0, MOST_LOSS)
      net.impair(a, b, { loss })
      losses.set(a.guid + b.guid, loss).set(b.guid + a.guid, loss)
    }
  }
  return (a, b) => losses.get(a.guid + b.guid) ?? 0
}

/** What each pair's chosen path is worth over time, and the share of all messages that were lost. */
export function preferredWorth(
  net: Simulation,
  pairs: readonly Pair[],
  prefer: 'loss' | 'throughput',
  lossOf: LossOf,
  progress: Setting['progress'],
): { worths: Worth[]; lost: number } {
  const flows = startFlows(net, pairs, prefer)
  runShown(net, LEARNING_MS.loss, `learning ${prefer}`, progress)
  const samples = pairs.map((): Worth[] => [])
  for (let sample = 0; sample < SAMPLES; sample++) {
    progress(`measuring ${prefer}`, sample, SAMPLES)
    net.run(SAMPLE_MS)
    for (const [place, pair] of pairs.entries()) {
      const chosen = choicesOf(pair).find((choice) => choice.prefer === prefer)?.relay
      const relays = chosen ? net.nodes.filter(({ guid }) => guid === chosen) : []
      samples[place]?.push(worthOf(net, [pair[0], ...relays, pair[1]], lossOf))
    }
  }
  for (const flow of flows) flow.stop()
  net.run(seconds(5))
  const worths = samples.map((each) => ({
    loss: mean(each.map(({ loss }) => loss)),
    throughput: mean(each.map(({ throughput }) => throughput)),
  }))
  return {
    worths,
    lost: sum(flows.map(({ lost }) => lost)) / sum(flows.map(({ sentAt }) => sentAt.length)),
  }
}

export function worthOf({ network }: Simulation, path: readonly SimNode[], lossOf: LossOf): Worth {
  const legs = path.slice(1).map((to, place): Pair => [path[place] as SimNode, to])
  const rttMs = 2 * sum(legs.map(([a, b]) => network.delayMs(a.machine, b.machine)))
  const loss = 1 - legs.reduce((arriving, leg) => arriving * (1 - lossOf(...leg)), 1)
  return { loss, throughput: throughputScore(rttMs, loss) }
}

function startFlows(net: Simulation, pairs: readonly Pair[], prefer: Preference) {
  return pairs.map((pair) => {
    net.run(1)
    return net.flow(...pair, { perSecond: PER_SECOND, prefer })
  })
}
