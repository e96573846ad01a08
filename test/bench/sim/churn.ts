// Requests in an overlay of 1,000 whose nodes crash: many at once, or one after another for ever.

import { seconds } from '../../../sim/engine/scheduler.js'
import type { SimNode } from '../../../sim/engine/sim-node.js'
import { type Simulation, simulate } from '../../../sim/engine/simulation.js'
import { DEFAULT_TIMEOUT_MS } from '../../../src/core/limits.js'
import { type Case, quantile, sum } from '../benchmark.js'
import {
  answerEchoes,
  DRAIN_MS,
  hasSucceeded,
  PAYLOAD,
  percent,
  type Setting,
  samplePairs,
} from './traffic.js'

const NODES = 1000
const REQUESTS = 10_000
const MEDIAN_LIFETIME_MS = seconds(84)
/** As an operator would, a newcomer names a few members, since any one may be about to crash. */
const BOOTSTRAPS = 3

function sampleRequests(net: Simulation, periodMs: number) {
  return samplePairs(net, REQUESTS, periodMs, (from, to) => {
    const sentAt = net.now
    const sample = { isBetweenLive: false, tookMs: Infinity, pending: {} }
    const outgoing = {
      address: to.guid,
      topic: 'echo',
      data: PAYLOAD,
      timeoutMs: DEFAULT_TIMEOUT_MS,
    }
    from.overlay.messaging.request(outgoing, (result) => {
      sample.pending = { result }
      sample.tookMs = net.now - sentAt
      // A request that fails counts against the overlay unless an end crashed while it waited.
      sample.isBetweenLive = to.isRunning || !(result instanceof Error)
    })
    return sample
  })
}

function requestFigures(samples: ReturnType<typeof sampleRequests>, atLeast: number) {
  const counted = samples.filter(({ isBetweenLive }) => isBetweenLive)
  const times = counted.filter(({ pending }) => hasSucceeded(pending)).map(({ tookMs }) => tookMs)
  return [
    { name: 'answered, %', value: percent(times.length, counted.length), atLeast },
    { name: 'time to the reply, median, ms', value: quantile(times, 0.5) },
    { name: 'time to the reply, 99th percentile, ms', value: quantile(times, 0.99) },
  ]
}

const massCrash: Case<Setting> = {
  name: 'mass-crash',
  trials: 1,
  run(setting) {
    const net = simulate({ ...setting, nodes: NODES, settleMs: seconds(15) })
    for (const node of net.nodes) answerEchoes(node)
    for (const node of net.random.sample(net.nodes, 0.3 * NODES)) node.crash()
    net.run(seconds(10))
    const samples = sampleRequests(net, seconds(1))
    net.run(DRAIN_MS)
    return requestFigures(samples, 99.9)
  },
}

/** Lifetimes are exponential. Each ends in a silent crash, and a new node then joins. */
function startChurn(net: Simulation): void {
  const live = (node: SimNode): void => {
    answerEchoes(node)
    net.scheduler.after(net.random.exponential(MEDIAN_LIFETIME_MS / Math.LN2), () => {
      node.crash()
      net.forget(node)
      live(net.add({ bootstrap: net.random.sample(net.members, BOOTSTRAPS) }))
    })
  }
  for (const node of net.members) live(node)
}

const churn: Case<Setting> = {
  name: 'churn',
  trials: 1,
  run(setting) {
    const net = simulate({ ...setting, nodes: NODES })
    const bytesSent = () => sum(net.network.machines.map((machine) => machine.bytesSent))
    startChurn(net)
    // The rate of crashes is steady from the start, and by now the first have been evicted.
    net.run(seconds(45))
    const before = bytesSent()
    net.run(seconds(10))
    const upkeep = (bytesSent() - before) / 10 / NODES
    const samples = sampleRequests(net, seconds(5))
    net.run(DEFAULT_TIMEOUT_MS)
    return [...requestFigures(samples, 99), { name: 'upkeep per node, B/s', value: upkeep }]
  },
}

export const churnCases = [massCrash, churn]
