// What a fault costs a flow of 100 messages a second among 5 hosts.

import { setTimeout as sleep } from 'node:timers/promises'
import { routedDirectly } from '../../lab/harness/conditions.js'
import { gapLimitMs, steadyFlow } from '../../lab/harness/failover.js'
import { type Flow, PER_SECOND } from '../../lab/harness/flow.js'
import type { Lab } from '../../lab/harness/lab.js'
import type { Host, Network } from '../../lab/harness/network.js'
import type { Case, Figure } from '../benchmark.js'

const HOSTS = 5
const TRIALS = 5
const FAULT_MS = 5_000

type Fault = (network: Network, from: Host, to: Host) => Promise<void>

async function costOf(flow: Flow, limits: { lost?: number; gapMs: number }): Promise<Figure[]> {
  const { lost, twice, longestGapMs } = await flow.finish()
  return [
    { name: 'lost', value: lost, atMost: limits.lost },
    { name: 'twice', value: twice, atMost: 0 },
    { name: 'longest gap, ms', value: longestGapMs, atMost: limits.gapMs },
  ]
}

/** The figures cover the fault, and the way back to the healed path. */
function pathFault(
  name: string,
  fault?: Fault,
  { trials = TRIALS, toNat = false } = {},
): Case<Lab> {
  return {
    name,
    trials,
    async run(lab) {
      const { network } = lab
      const [alice, server, behindNat] = await lab.overlay(HOSTS)
      const bob = toNat ? behindNat : server
      const flow = await steadyFlow(alice, bob)
      await fault?.(network, alice.host, bob.host)
      await sleep(FAULT_MS)
      if (fault && (await network.dropped()) === 0) throw new Error('the fault dropped no packet')
      await network.heal()
      await routedDirectly(alice, bob)
      await flow.delivers(PER_SECOND)
      return costOf(flow, { lost: 0, gapMs: gapLimitMs(alice.host, bob.host) })
    },
  }
}

const relayKilled: Case<Lab> = {
  name: 'relay-killed',
  trials: TRIALS,
  async run(lab) {
    const nodes = await lab.overlay(HOSTS)
    const [alice, bob] = nodes
    const flow = await steadyFlow(alice, bob)
    await lab.network.cut(alice.host, bob.host)
    await flow.delivers(3 * PER_SECOND)
    const [first] = await alice.routeTo(bob)
    const [relay] = nodes.filter(({ guid }) => guid === first && guid !== bob.guid)
    await relay.process.end('SIGKILL')
    await sleep(FAULT_MS)
    return costOf(flow, { gapMs: gapLimitMs(alice.host, bob.host) })
  },
}

const cut: Fault = (network, a, b) => network.cut(a, b)

export const failoverCases = [
  // The gap that the machine and the measuring make by themselves.
  pathFault('no-fault'),
  pathFault('cut', cut, { trials: 20 }),
  pathFault('cut-to-nat', cut, { toNat: true }),
  pathFault('cut-one-way', (network, a, b) => network.cutOneWay(a, b)),
  pathFault('cut-way-back', (network, a, b) => network.cutOneWay(b, a)),
  pathFault('loss-30', (network, a, b) => network.lose(a, b, 30)),
  relayKilled,
]
