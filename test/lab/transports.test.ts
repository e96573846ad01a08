// A firewall or a broken path lets only some kinds of packet through.

import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { MAX_MESSAGE_BYTES } from '../../src/core/base/limits.js'
import type { Transport } from '../../src/core/base/types.js'
import { throughout } from '../support/until.js'
import { Flow } from './harness/flow.js'
import { expectNoEvictions, expectReachable, openLab } from './harness/for-tests.js'
import type { LabNode } from './harness/lab.js'

/** Longer than the 10 s after which libp2p pings a connection, plus its wait for the answer. */
const STEADY_MS = 20_000

async function expectSettledOn(transport: Transport, a: LabNode, b: LabNode): Promise<void> {
  const links = () => Promise.all([a.linkTo(b), b.linkTo(a)])
  await expect.poll(links).toMatchObject([
    { state: 'up', transport },
    { state: 'up', transport },
  ])
  await throughout(STEADY_MS, async () => {
    for (const link of await links()) {
      expect(link?.transport).toBe(transport)
      // A busy machine may raise a false alarm, which is no flap.
      expect(link?.state).not.toBe('down')
    }
  })
}

test('a node whose UDP is blocked from the start links over its streams', async () => {
  const lab = await openLab()
  const [alice, carol] = await lab.overlay(2)
  const host = await lab.network.addHost()
  await lab.network.block('udp', host)

  const bob = await lab.join(alice, { host })
  const flow = await Flow.start(carol, bob)
  await expectSettledOn('stream', carol, bob)

  expect(await flow.finish()).toMatchObject({ lost: 0, twice: 0 })
  const { stdout } = await lab.run(host, ['status', '--dir', bob.dir]).ended
  expect(stdout).toMatch(new RegExp(`^${carol.guid} .* stream `, 'm'))
})

test('links move to streams when UDP is blocked midway, and back when it is open', async () => {
  const lab = await openLab()
  const nodes = await lab.overlay(3)
  const [alice, bob] = nodes
  const flow = await Flow.start(alice, bob)

  await lab.network.block('udp', bob.host)
  await expectSettledOn('stream', alice, bob)
  await lab.network.heal()
  await expect
    .poll(() => alice.linkTo(bob), { timeout: 90_000 })
    .toMatchObject({ state: 'up', transport: 'udp' })

  expect(await flow.finish()).toMatchObject({ lost: 0, twice: 0 })
  await expectNoEvictions(nodes)
})

test('links stay on UDP when TCP is blocked midway', async () => {
  const lab = await openLab()
  const nodes = await lab.overlay(3)
  const [alice, bob] = nodes
  const flow = await Flow.start(alice, bob)

  await lab.network.block('tcp', bob.host)
  await expectSettledOn('udp', alice, bob)

  expect(await flow.finish()).toMatchObject({ lost: 0, twice: 0 })
  await expectNoEvictions(nodes)
})

test('a peer whose TCP was never open is reached by a detour', async () => {
  const lab = await openLab()
  const [carol, alice] = await lab.overlay(2)
  const host = await lab.network.addHost()
  await lab.network.block('tcp', host, alice.host)

  const bob = await lab.join(carol, { host })

  await throughout(STEADY_MS, () => expectReachable(alice, bob))
  expect(await alice.routeTo(bob)).toEqual([carol.guid, bob.guid])
  expect(await bob.routeTo(alice)).toEqual([carol.guid, alice.guid])
})

test('the largest message arrives where packets over 1,280 bytes vanish', async () => {
  const lab = await openLab()
  const [alice] = await lab.overlay(3)
  const host = await lab.network.addHost()
  await lab.network.dropLargerThan(1_280, host)
  const bob = await lab.join(alice, { host })
  const input = randomBytes(MAX_MESSAGE_BYTES)

  for (const [from, to] of [
    [alice, bob],
    [bob, alice],
  ]) {
    const receiver = lab.run(to.host, ['recv', 'file', '--raw', '-c', '1', '--dir', to.dir])
    await receiver.printed(/receiving/)
    const sender = lab.run(from.host, ['send', to.guid, 'file', '--dir', from.dir], { input })

    expect(await sender.ended).toMatchObject({ status: 0, stderr: '' })
    await receiver.ended
    expect(receiver.bytes.equals(input)).toBe(true)
  }
})
