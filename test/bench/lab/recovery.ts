// How soon nodes reach each other again. Times are rounded up by as much as one 50 ms poll.

import { setTimeout as sleep } from 'node:timers/promises'
import { idle, oneRootPerKey, reachable, splitUntilEvicted } from '../../lab/harness/conditions.js'
import { Flow } from '../../lab/harness/flow.js'
import type { Lab } from '../../lab/harness/lab.js'
import { roundTripMs } from '../../lab/harness/network.js'
import { elapsedMs } from '../../support/until.js'
import type { Case } from '../benchmark.js'

/** For TCP, libp2p, the link's and the channel's handshakes, and a ping, one after another. */
const RESTART_ROUND_TRIPS = 10

function restart(name: string, { move }: { move: boolean }): Case<Lab> {
  return {
    name,
    trials: 3,
    async run(lab) {
      const [first, alice, bob] = await lab.overlay(4)
      const host = move ? await lab.network.addHost() : bob.host
      await reachable(alice, bob)
      await bob.process.end('SIGKILL')
      const value = await elapsedMs(async () =>
        reachable(alice, await lab.restart(bob, { host, bootstrap: first.address })),
      )
      const atMost = 2_000 + RESTART_ROUND_TRIPS * roundTripMs(alice.host, host)
      return [{ name: 'launch to replies both ways, ms', value, atMost }]
    },
  }
}

const idleCut: Case<Lab> = {
  name: 'idle-cut',
  trials: 3,
  async run(lab) {
    const [alice, bob] = await lab.overlay(4)
    await idle(alice)
    await lab.network.cut(alice.host, bob.host)
    const value = await elapsedMs(async () =>
      (await Flow.start(alice, bob, { messages: 1 })).finish(),
    )
    return [{ name: 'next message arrives, ms', value, atMost: 1_000 }]
  },
}

const suspended: Case<Lab> = {
  name: 'suspended',
  trials: 1,
  async run(lab) {
    const [alice, sleeper] = await lab.overlay(4)
    sleeper.process.child.kill('SIGSTOP')
    await sleep(60_000)
    sleeper.process.child.kill('SIGCONT')
    const value = await elapsedMs(() => reachable(alice, sleeper))
    return [{ name: 'waking to replies both ways, ms', value, atMost: 2_000 }]
  },
}

const partition: Case<Lab> = {
  name: 'partition',
  trials: 1,
  async run(lab) {
    const nodes = await lab.overlay(6)
    await splitUntilEvicted(lab.network, nodes.slice(0, 3), nodes.slice(3))
    await lab.network.heal()
    const value = await elapsedMs(() => oneRootPerKey(nodes))
    return [{ name: 'healing to one root per key, ms', value, atMost: 30_000 }]
  },
}

const stopMidDial: Case<Lab> = {
  name: 'stop-mid-dial',
  trials: 3,
  async run(lab) {
    const alice = await lab.start()
    const host = await lab.network.addHost()
    await lab.network.cut(alice.host, host)
    const { process } = await lab.start({ host, bootstrap: alice.address })
    await sleep(500)
    const value = await elapsedMs(() => process.end('SIGTERM'))
    return [{ name: 'signal to exit, ms', value, atMost: 2_000 }]
  },
}

export const recoveryCases = [
  restart('restart', { move: false }),
  restart('restart-moved', { move: true }),
  idleCut,
  suspended,
  partition,
  stopMidDial,
]
