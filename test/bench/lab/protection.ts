// What a cut costs a protected flow of 100 messages a second among 5 hosts.

import { loadavg } from 'node:os'
import type { FlowReport } from '../../../src/cli/flow-meter.js'
import { linkedUp } from '../../lab/harness/conditions.js'
import { Flow, PER_SECOND } from '../../lab/harness/flow.js'
import type { Lab, LabNode } from '../../lab/harness/lab.js'
import { firstHop, movedOff, protect } from '../../lab/harness/protection.js'
import { type Case, quantile, sum } from '../benchmark.js'

const BUDGET_MS = 50
const CUTS = 20
const INTERVAL_MS = 1000 / PER_SECOND

/** The figures cover half a second before the cut, over a second of it, and a second after it. */
async function cutAndHeal(lab: Lab, nodes: readonly LabNode[]): Promise<FlowReport> {
  const [alice, bob] = nodes
  await linkedUp(nodes)
  await firstHop(alice, bob, nodes)
  const flow = await Flow.start(alice, bob)
  await flow.delivers(PER_SECOND / 2)

  const hop = await firstHop(alice, bob, nodes)
  await lab.network.cut(alice.host, hop.host)
  await movedOff(alice, bob, hop)
  await flow.delivers(PER_SECOND)
  if ((await lab.network.dropped()) === 0) throw new Error('the cut dropped no packet')

  await lab.network.heal()
  await flow.delivers(PER_SECOND)
  return flow.finish()
}

const protectedCut: Case<Lab> = {
  name: 'protected-cut',
  trials: 1,
  async run(lab) {
    const nodes = await lab.overlay(5)
    const protection = await protect(lab, nodes[0], nodes[1], BUDGET_MS)
    const reports: FlowReport[] = []
    while (reports.length < CUTS) {
      const seen = protection.stdout.length
      const report = await cutAndHeal(lab, nodes)
      reports.push(report)
      // The flow's own account tells a slow failover from a sender that the machine held up.
      if (report.longestGapMs - INTERVAL_MS <= BUDGET_MS) continue
      const gap = `gap ${report.longestGapMs.toFixed(0)} ms, load ${loadavg()[0].toFixed(2)}`
      console.error(`cut ${reports.length}: ${gap}\n${protection.stdout.slice(seen)}`)
    }

    const interruptions = reports.map(({ longestGapMs }) => longestGapMs - INTERVAL_MS)
    const within = interruptions.filter((ms) => ms <= BUDGET_MS).length
    return [
      { name: `cuts of ${CUTS} within ${BUDGET_MS} ms`, value: within, atLeast: CUTS - 1 },
      { name: 'median interruption, ms', value: quantile(interruptions, 0.5) },
      { name: 'longest interruption, ms', value: Math.max(...interruptions) },
      { name: 'lost', value: sum(reports.map(({ lost }) => lost)), atMost: 0 },
      { name: 'twice', value: sum(reports.map(({ twice }) => twice)), atMost: 0 },
    ]
  },
}

export const protectionCases = [protectedCut]
