// What a healthy overlay costs: its traffic when idle, and its false alarms under jitter.

import { minutes, seconds } from '../../../sim/engine/scheduler.js'
import { Simulation, simulate } from '../../../sim/engine/simulation.js'
import { bytesPerSecond, samplePairs } from '../../../sim/trials/traffic.js'
import { type Case, mean, sum } from '../benchmark.js'
import { percent, type Setting } from './setting.js'

function idle(nodes: number, atMost: number): Case<Setting> {
  return {
    name: `idle-${nodes}`,
    trials: 1,
    run(setting) {
      const net = simulate({ ...setting, nodes, settleMs: minutes(1) })
      const kilobits = (8 * bytesPerSecond(net, minutes(1))) / 1000
      const each = (count: (node: (typeof net.nodes)[number]) => number) =>
        mean(net.nodes.map(count))
      return [
        { name: 'sent per node, kbit/s', value: kilobits, atMost },
        { name: 'links per node', value: each(({ overlay }) => overlay.sizes().links) },
        { name: 'open TCP connections per node', value: each((node) => node.process.streams.size) },
      ]
    },
  }
}

/** Every packet is later by a random time of up to `jitterMs`, which also reorders packets. */
function jitter(jitterMs: number): Case<Setting> {
  return {
    name: `jitter-${jitterMs}`,
    trials: 3,
    run(setting) {
      const net = new Simulation(setting)
      net.network.everywhere = { jitterMs }
      net.grow(50)
      net.run(seconds(30))
      const before = new Map(net.nodes.map((node) => [node, node.status().counters]))
      const flows = [100, 10, 1].flatMap((perSecond) =>
        samplePairs(net, 5, 0, (from, to) => net.flow(from, to, { perSecond })),
      )
      net.run(minutes(2))
      for (const flow of flows) flow.stop()
      net.run(seconds(1))
      const total = (counter: 'copiesMade' | 'resent' | 'forwarded' | 'evictions') =>
        sum(net.nodes.map((node) => node.status().counters[counter] - before.get(node)[counter]))
      const extra = total('copiesMade') + total('resent')
      const needed = total('forwarded') - total('copiesMade')
      return [
        { name: 'evictions', value: total('evictions'), atMost: 0 },
        { name: 'extra copies and resends, %', value: percent(extra, needed), atMost: 1 },
        { name: 'lost', value: sum(flows.map(({ lost }) => lost)), atMost: 0 },
      ]
    },
  }
}

export const upkeepCases = [idle(50, 8), idle(4096, 20), jitter(5), jitter(20), jitter(100)]
