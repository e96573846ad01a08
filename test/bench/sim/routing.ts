// Whether an overlay that was built by real joins answers every request, and agrees on every root.

import { seconds } from '../../../sim/engine/scheduler.js'
import { simulate } from '../../../sim/engine/simulation.js'
import { measureStretch } from '../../../sim/experiments/tapestry/stretch.js'
import { drawPairs, joinedTestbed } from '../../../sim/experiments/tapestry/testbed.js'
import { tableFaults, trueRoot } from '../../../sim/explorer/table-checks.js'
import { answerEchoes, PAYLOAD, randomGuid, samplePairs } from '../../../sim/trials/traffic.js'
import type { Case } from '../benchmark.js'
import { DRAIN_MS, hasSucceeded, percent, type Setting } from './setting.js'

const PAIRS = 5000
const KEYS = 100
const ASKERS_PER_KEY = 20

const routing: Case<Setting> = {
  name: 'routing',
  trials: 1,
  run(setting) {
    const net = simulate({ ...setting, nodes: 1000, settleMs: seconds(15) })
    const { members, random } = net
    const faults = tableFaults(members)
    for (const node of members) answerEchoes(node)

    const requests = samplePairs(net, PAIRS, seconds(5), (from, to) =>
      from.request(to.guid, 'echo', PAYLOAD),
    )
    const guids = members.map(({ guid }) => guid)
    const lookups = Array.from({ length: KEYS }, () => {
      const key = randomGuid(net)
      const askers = random.sample(members, ASKERS_PER_KEY)
      return { root: trueRoot(guids, key), replies: askers.map((node) => node.ping({ key })) }
    })
    net.run(DRAIN_MS)

    const testbed = joinedTestbed(net, net.topology)
    const { hops, stretch } = measureStretch(testbed, drawPairs(testbed, random, PAIRS)).figures
    const answered = requests.filter(hasSucceeded)
    const disputed = lookups.filter(({ root, replies }) =>
      replies.some((reply) => net.finish(reply).from !== root),
    )
    return [
      { name: 'answered, %', value: percent(answered.length, PAIRS), atLeast: 100 },
      { name: 'hops, mean', value: hops.mean, atMost: 3.2 },
      { name: 'stretch, median', value: stretch.p50 },
      { name: 'stretch, 90th percentile', value: stretch.p90 },
      { name: 'empty slots that a node could fill', value: faults.length, atMost: 0 },
      { name: 'keys without their one true root', value: disputed.length, atMost: 0 },
    ]
  },
}

export const routingCases = [routing]
