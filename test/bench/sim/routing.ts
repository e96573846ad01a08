// How well an overlay that was built by real joins routes.

import { seconds } from '../../../sim/engine/scheduler.js'
import { simulate } from '../../../sim/engine/simulation.js'
import { tableFaults, trueRoot } from '../../../sim/explorer/table-checks.js'
import { type Case, mean, quantile, sum } from '../benchmark.js'
import {
  answerEchoes,
  DRAIN_MS,
  hasSucceeded,
  PAYLOAD,
  percent,
  randomGuid,
  type Setting,
  samplePairs,
} from './traffic.js'

const PAIRS = 5000
const KEYS = 100
const ASKERS_PER_KEY = 20

const routing: Case<Setting> = {
  name: 'routing',
  trials: 1,
  run(setting) {
    const net = simulate({ ...setting, nodes: 1000, settleMs: seconds(15) })
    const { members, network, random } = net
    const faults = tableFaults(members)
    for (const node of members) answerEchoes(node)

    const samples = samplePairs(net, PAIRS, seconds(5), (from, to) => ({
      directMs: 2 * network.delayMs(from.machine, to.machine),
      trace: from.trace(to.guid),
      request: from.request(to.guid, 'echo', PAYLOAD),
    }))
    const guids = members.map(({ guid }) => guid)
    const lookups = Array.from({ length: KEYS }, () => {
      const key = randomGuid(net)
      const askers = random.sample(members, ASKERS_PER_KEY)
      return { root: trueRoot(guids, key), replies: askers.map((node) => node.ping({ key })) }
    })
    net.run(DRAIN_MS)

    const routes = samples.map(({ trace }) => net.finish(trace))
    const stretches = routes.map((hops, i) => sum(hops.map(({ rtt }) => rtt)) / samples[i].directMs)
    const answered = samples.filter(({ request }) => hasSucceeded(request))
    const disputed = lookups.filter(({ root, replies }) =>
      replies.some((reply) => net.finish(reply).from !== root),
    )
    return [
      { name: 'answered, %', value: percent(answered.length, PAIRS), atLeast: 100 },
      { name: 'hops, mean', value: mean(routes.map(({ length }) => length)), atMost: 3.2 },
      { name: 'stretch, median', value: quantile(stretches, 0.5) },
      { name: 'stretch, 90th percentile', value: quantile(stretches, 0.9) },
      { name: 'empty slots that a node could fill', value: faults.length, atMost: 0 },
      { name: 'keys without their one true root', value: disputed.length, atMost: 0 },
    ]
  },
}

export const routingCases = [routing]
