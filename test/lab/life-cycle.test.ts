// Nodes start, stop and are suspended, on hosts that cannot always reach each other.

import { expect, test } from 'vitest'
import { elapsedMs, throughout, until } from '../support/until.js'
import { linkedUp, reachable } from './harness/conditions.js'
import { expectNoEvictions, expectReachable, openLab, SLACK } from './harness/for-tests.js'
import type { LabNode } from './harness/lab.js'
import { addNatHost } from './harness/nat.js'

async function expectPromptExit({ process }: LabNode): Promise<void> {
  expect(await elapsedMs(() => process.end('SIGTERM'))).toBeLessThan(2_000 * SLACK)
  expect((await process.ended).status).toBe(0)
}

test('the command that a node prints joins it from another host', async () => {
  const lab = await openLab()
  const [here, there] = [await lab.network.addHost(), await addNatHost(lab.network)]
  const home = { env: { TAPESTRY_DIR: lab.freshPath() } }
  const away = { env: { TAPESTRY_DIR: lab.freshPath() } }

  const first = lab.run(here, ['node'], home)
  const [, guid] = await first.printed(/^GUID +(\w+)$/m)
  const [, command] = await first.printed(/another host:\n +tapestry (.*)\n/)
  await lab.run(there, command.split(' '), away).printed(/joined the overlay/)

  const receiver = lab.run(here, ['recv', 'chat', '--count', '1'], home)
  await receiver.printed(/receiving/)
  expect(await lab.run(there, ['send', guid, 'chat', 'hello'], away).ended).toMatchObject({
    status: 0,
  })
  expect(await receiver.ended).toMatchObject({ status: 0, stdout: 'hello\n' })
})

test('two nodes that dial each other at once end up with one working link', async () => {
  const lab = await openLab()
  const pair = [await lab.start(), await lab.start()]
  await Promise.all(pair.map(({ process }) => process.end('SIGTERM')))

  // The cut holds both dials back until both have been made.
  await lab.network.cut(pair[0].host, pair[1].host)
  const [alice, bob] = await Promise.all([
    lab.restart(pair[0], { bootstrap: pair[1].address }),
    lab.restart(pair[1], { bootstrap: pair[0].address }),
  ])
  await until('dials have been dropped', async () => (await lab.network.dropped()) >= 2)
  await lab.network.heal()

  await linkedUp([alice, bob])
  await throughout(3_000, () => expectReachable(alice, bob))
  expect((await alice.status()).links).toHaveLength(1)
  expect((await bob.status()).links).toHaveLength(1)
})

test('a node suspended for a minute evicts nobody, and is back soon after waking', async () => {
  const lab = await openLab()
  // It is behind NAT, and sleeps for longer than its mappings last.
  const [alice, bob, sleeper, carol] = await lab.overlay(4)
  await expectReachable(alice, sleeper)

  sleeper.process.child.kill('SIGSTOP')
  await throughout(60_000, () => expectReachable(alice, bob))
  sleeper.process.child.kill('SIGCONT')

  expect(await elapsedMs(() => reachable(alice, sleeper))).toBeLessThan(2_000 * SLACK)
  await linkedUp([alice, bob, carol, sleeper])
  await expectNoEvictions([sleeper])
})

test('a node stopped in the middle of a dial exits by itself', async () => {
  const lab = await openLab()
  const alice = await lab.start()
  const host = await lab.network.addHost()
  await lab.network.cut(alice.host, host)

  const bob = await lab.start({ host, bootstrap: alice.address })
  await until('its dial has been dropped', () => lab.network.dropped())

  await expectPromptExit(bob)
})

test('a node stopped in the middle of a handshake exits by itself', async () => {
  const lab = await openLab()
  const alice = await lab.start()
  // Her kernel still accepts connections, on which nothing is ever said.
  alice.process.child.kill('SIGSTOP')

  const bob = await lab.start({ bootstrap: alice.address })
  await until('it has connected', () =>
    bob.host.namespace.run(['ss', '-Ht', 'state', 'established']),
  )

  await expectPromptExit(bob)
})

test('a node stopped in the middle of a join exits by itself', async () => {
  const lab = await openLab()
  const [alice, ...others] = await lab.overlay(4)
  // Its bootstrap answers, but the members that it has to meet next do not.
  for (const { process } of others) process.child.kill('SIGSTOP')

  const bob = await lab.start({ bootstrap: alice.address })
  await until('it has reached its bootstrap', () => bob.linkTo(alice))

  await expectPromptExit(bob)
})

test('a node that is cut off from all its neighbours still exits by itself', async () => {
  const lab = await openLab()
  const [alice, bob, carol] = await lab.overlay(3)

  await lab.network.partition([alice.host], [bob.host, carol.host])

  await expectPromptExit(alice)
})
