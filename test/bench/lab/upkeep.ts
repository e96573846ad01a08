// What a healthy overlay costs: its traffic when idle, and its false alarms on a busy machine.

import { spawn } from 'node:child_process'
import { availableParallelism } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Counters } from '../../../src/core/base/counters.js'
import { Flow } from '../../lab/harness/flow.js'
import type { Lab, LabNode } from '../../lab/harness/lab.js'
import { type Case, sum } from '../benchmark.js'

const SETTLE_S = 30
const IDLE_S = 120
const BUSY_S = 60

/** Counted at the switch: Ethernet, IP, UDP and TCP headers, ARP and libp2p are all in it. */
const idleTraffic: Case<Lab> = {
  name: 'idle',
  trials: 1,
  async run(lab) {
    const nodes = await lab.overlay(4)
    const sent = () => Promise.all(nodes.map(({ host }) => lab.network.sentBy(host)))
    await sleep(SETTLE_S * 1000)
    const before = await sent()
    await sleep(IDLE_S * 1000)
    const after = await sent()
    const rates = (unit: 'bytes' | 'packets') =>
      after.map((count, i) => (count[unit] - before[i][unit]) / IDLE_S)
    return [
      { name: 'B/s sent, busiest node', value: Math.max(...rates('bytes')), atMost: 300 },
      { name: 'B/s sent, mean', value: sum(rates('bytes')) / nodes.length },
      { name: 'packets/s sent, mean', value: sum(rates('packets')) / nodes.length },
    ]
  },
}

/** Each of 5 nodes sends the next 100 messages a second, while a loop spins on every core. */
const busyCores: Case<Lab> = {
  name: 'busy-cores',
  trials: 1,
  async run(lab) {
    const nodes = await lab.overlay(5)
    const flows = await Promise.all(
      nodes.map((node, i) => Flow.start(node, nodes[(i + 1) % nodes.length])),
    )
    const before = await totals(nodes)
    await Promise.all(Array.from({ length: availableParallelism() }, () => spin(BUSY_S)))
    const after = await totals(nodes)
    const reports = await Promise.all(flows.map((flow) => flow.finish()))

    const grown = (counter: keyof Counters) => after(counter) - before(counter)
    const copies = grown('copiesMade')
    return [
      { name: 'evictions', value: after('evictions'), atMost: 0 },
      { name: 'extra copies, %', value: (100 * copies) / (grown('forwarded') - copies), atMost: 1 },
      { name: 'failovers', value: grown('failovers') },
      { name: 'lost', value: sum(reports.map(({ lost }) => lost)), atMost: 0 },
    ]
  },
}

async function totals(nodes: readonly LabNode[]): Promise<(counter: keyof Counters) => number> {
  const statuses = await Promise.all(nodes.map((node) => node.status()))
  return (counter) => sum(statuses.map(({ counters }) => counters[counter]))
}

function spin(seconds: number): Promise<unknown> {
  const loop = `while (performance.now() < ${seconds * 1000});`
  return new Promise((resolve) => spawn(process.execPath, ['--eval', loop]).once('exit', resolve))
}

export const upkeepCases = [idleTraffic, busyCores]
