// How near `prefer: 'latency'` gets to the best direct or one-relay path, and what it costs.

import { Random } from '../../../sim/engine/random.js'
import { seconds } from '../../../sim/engine/scheduler.js'
import { simulate } from '../../../sim/engine/simulation.js'
import type { Topology } from '../../../sim/topology/topology.js'
import { delaysOf } from '../../../sim/trials/relay-paths.js'
import { type Case, quantile, sum } from '../benchmark.js'
import { DRAIN_MS, percent, type Setting } from './setting.js'

const NODES = 50
const PER_SECOND = 2
const LEARNING_MS = seconds(20)
const MEASURED_MS = seconds(10)
/** Of a round trip, as the matrix gives them. */
const CLEAR_GAIN_MS = 40

function drawHosts(topology: Topology, seed: number): Topology {
  const sites = new Random(seed).sample([...Array(topology.size).keys()], NODES)
  return { size: sites.length, delayMs: (from, to) => topology.delayMs(sites[from], sites[to]) }
}

/** Every pair has a flow, in a direction drawn at random, and all run at once. */
const preferLatency: Case<Setting> = {
  name: 'prefer-latency',
  trials: 3,
  run({ seed, topology }) {
    const net = simulate({ seed, nodes: NODES, topology: topology && drawHosts(topology, seed) })
    const pairs = net.nodes.flatMap((node, place) =>
      net.nodes.slice(0, place).map((other) => net.random.sample([node, other], 2)),
    )
    const flows = pairs.map(([from, to]) => {
      net.run(1)
      return net.flow(from, to, { perSecond: PER_SECOND, prefer: 'latency' })
    })
    net.run(LEARNING_MS)
    const since = net.now
    net.run(MEASURED_MS)
    for (const flow of flows) flow.stop()
    net.run(DRAIN_MS)

    const results = pairs.map(([from, to], place) => ({
      ...delaysOf(net, from, to),
      tookMs: quantile(flows[place].delaysMs(since), 0.5),
    }))
    // Sums of virtual times are off in their last bits, which must not lift 1 above its limit.
    const stretches = results.map(({ tookMs, directMs }) => Number((tookMs / directMs).toFixed(6)))
    const gainers = results.filter(
      ({ directMs, bestMs }) => 2 * (directMs - bestMs) >= CLEAR_GAIN_MS,
    )
    const near = gainers.filter(({ tookMs, bestMs }) => tookMs <= 1.1 * bestMs)
    const nearShare = gainers.length > 0 ? percent(near.length, gainers.length) : 100
    return [
      { name: 'stretch, median', value: quantile(stretches, 0.5), atMost: 1 },
      { name: 'stretch, 10th percentile', value: quantile(stretches, 0.1) },
      { name: 'stretch, worst', value: Math.max(...stretches) },
      { name: 'pairs with a relay path 40 ms faster', value: gainers.length },
      { name: 'of those, within 10% of the best, %', value: nearShare, atLeast: 90 },
      { name: 'lost', value: sum(flows.map(({ lost }) => lost)), atMost: 0 },
      { name: "a lone flow's choice, kbit/s at its origin", value: loneCost({ seed, topology }) },
    ]
  },
}

/** Over that of the same flow with no preference. */
function loneCost({ seed, topology }: Setting): number {
  const [preferring, plain] = (['latency', undefined] as const).map((prefer) => {
    const net = simulate({ seed, nodes: NODES, topology: topology && drawHosts(topology, seed) })
    const [from, to] = net.random.sample(net.members, 2)
    net.flow(from, to, { perSecond: PER_SECOND, prefer })
    net.run(seconds(40))
    const before = from.machine.bytesSent
    net.run(seconds(60))
    return (from.machine.bytesSent - before) / 60
  })
  return (8 * (preferring - plain)) / 1000
}

export const pathChoiceCases = [preferLatency]
