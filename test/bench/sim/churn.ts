// Requests in an overlay of 1,000 whose nodes crash: many at once, or one after another for ever.

import { seconds } from '../../../sim/engine/scheduler.js'
import { simulate } from '../../../sim/engine/simulation.js'
import {
  repliesOf,
  type SampledRequest,
  sampleRequests,
  startChurn,
  upkeepBytesPerSecond,
} from '../../../sim/trials/churn.js'
import { answerEchoes } from '../../../sim/trials/traffic.js'
import { DEFAULT_TIMEOUT_MS } from '../../../src/core/base/limits.js'
import { type Case, quantile } from '../benchmark.js'
import { DRAIN_MS, type Setting } from './setting.js'

const NODES = 1000
const REQUESTS = 10_000
const MEDIAN_LIFETIME_MS = seconds(84)

function requestFigures(samples: SampledRequest[], atLeast: number) {
  const { answered, timesMs } = repliesOf(samples)
  return [
    { name: 'answered, %', value: 100 * answered, atLeast },
    { name: 'time to the reply, median, ms', value: quantile(timesMs, 0.5) },
    { name: 'time to the reply, 99th percentile, ms', value: quantile(timesMs, 0.99) },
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
    const samples = sampleRequests(net, REQUESTS, seconds(1))
    net.run(DRAIN_MS)
    return requestFigures(samples, 99.9)
  },
}

const churn: Case<Setting> = {
  name: 'churn',
  trials: 1,
  run(setting) {
    const net = simulate({ ...setting, nodes: NODES })
    startChurn(net, MEDIAN_LIFETIME_MS)
    // The rate of crashes is steady from the start, and by now the first have been evicted.
    net.run(seconds(45))
    const upkeep = upkeepBytesPerSecond(net, seconds(10))
    const samples = sampleRequests(net, REQUESTS, seconds(5))
    net.run(DEFAULT_TIMEOUT_MS)
    return [
      ...requestFigures(samples, 99),
      { name: 'upkeep per node, B/s', value: upkeep, atMost: 900 },
    ]
  },
}

export const churnCases = [massCrash, churn]
