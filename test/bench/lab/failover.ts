// What a fault costs a flow of 100 messages a second among 5 hosts.

import { routedDirectly } from '../../lab/harness/conditions.js'
import { Flow, PER_SECOND } from '../../lab/harness/flow.js'
import type { Lab } from '../../lab/harness/lab.js'
import type { Host, Network } from '../../lab/harness/network.js'
import type { Case, Figure } from '../benchmark.js'

const TRIALS = 5

async function steadyFlow(lab: Lab) {
  const nodes = await lab.overlay(5)
  const [alice, bob] = nodes
  await routedDirectly(alice, bob)
  const flow = await Flow.start(alice, bob)
  await flow.delivers(2 * PER_SECOND)
  return { nodes, alice, bob, flow }
}

async function costOf(flow: Flow, limits: { lost?: number; gapMs: number }): Promise<Figure[]> {
  const { lost, twice, longestGapMs } = await flow.finish()
  return [
    { name: 'lost', value: lost, atMost: limits.lost },
    { name: 'twice', value: twice, atMost: 0 },
    { name: 'longest gap, ms', value: longestGapMs, atMost: limits.gapMs },
  ]
}

/** The figures cover 5 s of the fault, and the way back to the healed path. */
function pathFault(
  name: string,
  fault: (network: Network, a: Host, b: Host) => unknown,
): Case<Lab> {
  return {
    name,
    trials: TRIALS,
    async run(lab) {
      const { alice, bob, flow } = await steadyFlow(lab)
      await fault(lab.network, alice.host, bob.host)
      await flow.delivers(5 * PER_SECOND)
      await lab.network.heal()
      await routedDirectly(alice, bob)
      await flow.delivers(PER_SECOND)
      return costOf(flow, { lost: 0, gapMs: 150 })
    },
  }
}

const relayKilled: Case<Lab> = {
  name: 'relay-killed',
  trials: TRIALS,
  async run(lab) {
    const { nodes, alice, bob, flow } = await steadyFlow(lab)
    await lab.network.cut(alice.host, bob.host)
    await flow.delivers(3 * PER_SECOND)
    const [first] = await alice.routeTo(bob)
    const [relay] = nodes.filter(({ guid }) => guid === first && guid !== bob.guid)
    await relay.process.end('SIGKILL')
    await flow.delivers(5 * PER_SECOND)
    return costOf(flow, { gapMs: 300 })
  },
}

export const failoverCases = [
  // The gap that the machine and the measuring make by themselves.
  pathFault('no-fault', () => {}),
  pathFault('cut', (network, a, b) => network.cut(a, b)),
  pathFault('cut-one-way', (network, a, b) => network.cutOneWay(a, b)),
  pathFault('cut-way-back', (network, a, b) => network.cutOneWay(b, a)),
  pathFault('loss-30', (network, a, b) => network.lose(a, b, 30)),
  relayKilled,
]
