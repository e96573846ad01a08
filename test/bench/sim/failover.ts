// What cut paths cost: one link under a busy route, and a share of all pairs of hosts.

import { seconds } from '../../../sim/engine/scheduler.js'
import { simulate } from '../../../sim/engine/simulation.js'
import { cutLinks } from '../../../sim/trials/link-cuts.js'
import { samplePairs } from '../../../sim/trials/traffic.js'
import { type Case, quantile, sum } from '../benchmark.js'
import { DRAIN_MS, percent, type Setting } from './setting.js'

const NODES = 490
const CUTS = 100
const CUTS_AT_ONCE = 10
const MESSAGES = 10_000

const linkCut: Case<Setting> = {
  name: 'link-cut',
  trials: 1,
  run(setting) {
    const net = simulate({ ...setting, nodes: NODES, settleMs: seconds(15), shortcuts: false })
    const cuts = Array.from({ length: CUTS / CUTS_AT_ONCE }, () =>
      cutLinks(net, CUTS_AT_ONCE),
    ).flat()
    const delays = cuts.map(({ extraDelayMs }) => extraDelayMs)
    const shares = cuts.map(({ extraDelayMs, allowedMs }) => extraDelayMs / allowedMs)
    return [
      { name: 'lost', value: sum(cuts.map(({ lost }) => lost)), atMost: 0 },
      { name: 'twice', value: sum(cuts.map(({ twice }) => twice)), atMost: 0 },
      { name: "a cut's worst extra delay, median, ms", value: quantile(delays, 0.5) },
      { name: 'as a share of its allowance, median', value: quantile(shares, 0.5), atMost: 1 },
      { name: 'as a share of its allowance, worst', value: Math.max(...shares) },
    ]
  },
}

/** Plain messages, each between a fresh pair: from the moment of the cuts, and a minute later. */
function pairsCut(percentCut: number, atLeast: number): Case<Setting> {
  return {
    name: `pairs-cut-${percentCut}`,
    trials: 1,
    run(setting) {
      const net = simulate({ ...setting, nodes: NODES, settleMs: seconds(15) })
      let arrived = 0
      for (const [place, node] of net.nodes.entries()) {
        node.handle('count', () => void arrived++)
        for (const other of net.nodes.slice(0, place)) {
          if (net.random.chance(percentCut / 100)) net.cut(node, other)
        }
      }
      const delivered = (): number => {
        arrived = 0
        samplePairs(net, MESSAGES, seconds(10), (from, to) =>
          from.send(to.guid, 'count', new Uint8Array(64)),
        )
        net.run(DRAIN_MS)
        return percent(arrived, MESSAGES)
      }
      const atOnce = delivered()
      net.run(seconds(50) - DRAIN_MS)
      return [
        { name: 'delivered in the first 10 s, %', value: atOnce, atLeast },
        { name: 'delivered a minute later, %', value: delivered(), atLeast },
      ]
    },
  }
}

export const failoverCases = [linkCut, pairsCut(10, 99.9), pairsCut(30, 99)]
