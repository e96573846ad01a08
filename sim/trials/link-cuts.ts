// Cuts one link of the route under a busy flow, and sees what that costs it.

import { seconds } from '../engine/scheduler.js'
import type { SimNode } from '../engine/sim-node.js'
import type { Simulation } from '../engine/simulation.js'
import { quantile } from '../statistics.js'
import { type Pair, samplePairs } from './traffic.js'

export interface Cut {
  lost: number
  twice: number
  /** Of the message that the cut delayed most. */
  extraDelayMs: number
  /** Three round trips of the link, 100 ms, and the extra length of the new route. */
  allowedMs: number
  linkRttMs: number
}

/** That many at once, each under a flow of its own. They are mended afterwards. */
export function cutLinks(net: Simulation, count: number): Cut[] {
  const prepared = samplePairs(net, count, 0, (from, to) => prepareCut(net, from, to))
  net.run(seconds(5))
  const made = prepared.map((cut) => cut())
  net.run(seconds(10))
  for (const { flow } of made) flow.stop()
  net.run(seconds(2))
  const cuts = made.map(({ report }) => report())
  net.heal()
  return cuts
}

/** Starts a flow between two members. The steps cut one link of its route, and then report. */
function prepareCut(net: Simulation, from: SimNode, to: SimNode) {
  const route = [from, ...net.route(from, to)]
  const place = net.random.below(route.length - 1)
  const [near, far] = route.slice(place) as Pair
  const flow = net.flow(from, to, { perSecond: 100 })
  const usualMs = () => {
    const lastAt = flow.sentAt.at(-1) ?? net.now
    return quantile(flow.delaysMs(lastAt - seconds(3), lastAt - seconds(2)), 0.5)
  }
  return function cut() {
    const [cutAt, beforeMs] = [net.now, usualMs()]
    net.cut(near, far)
    const report = (): Cut => {
      const linkRttMs = 2 * net.network.delayMs(near.machine, far.machine)
      return {
        lost: flow.lost,
        twice: flow.twice,
        extraDelayMs: Math.max(...flow.delaysMs(cutAt - beforeMs)) - beforeMs,
        linkRttMs,
        allowedMs: 3 * linkRttMs + 100 + Math.max(usualMs() - beforeMs, 0),
      }
    }
    return { flow, report }
  }
}
