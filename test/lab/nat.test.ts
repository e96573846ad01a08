// Nodes behind NAT, which nobody can dial.

import { expect, test } from 'vitest'
import { throughout } from '../support/until.js'
import { linkedUp, routedDirectly } from './harness/conditions.js'
import { Flow } from './harness/flow.js'
import { expectNoEvictions, expectReachable, openLab } from './harness/for-tests.js'
import { addNatHost, MAPPING_LIFETIME_MS } from './harness/nat.js'

test('a node behind NAT is a full member, and keeps its mappings while idle', async () => {
  const lab = await openLab()
  const [first] = await lab.overlay(2)
  const hidden = await lab.join(first, { host: await addNatHost(lab.network) })
  // A later member cannot dial it, and has to be dialled back.
  const late = await lab.join(first)

  await expectReachable(late, hidden)
  expect((await late.ping({ key: hidden.guid })).from).toBe(hidden.guid)
  await linkedUp([first, hidden, late])
  await routedDirectly(late, hidden)

  const endpoint = (await late.linkTo(hidden))?.endpoint
  expect(endpoint).toContain(`${hidden.host.ip}:`)
  await throughout(MAPPING_LIFETIME_MS + 10_000, async () => {
    expect((await late.linkTo(hidden))?.endpoint).toBe(endpoint)
  })
  expect(await late.routeTo(hidden)).toEqual([hidden.guid])
})

test.for(['port', 'address'])('a link follows a NAT that changes its outside %s', async (what) => {
  const lab = await openLab()
  const [alice, carol] = await lab.overlay(2)
  const host = await addNatHost(lab.network)
  const hidden = await lab.join(alice, { host })
  await linkedUp([alice, carol, hidden])
  const flows = [await Flow.start(alice, hidden), await Flow.start(hidden, alice)]
  const before = (await alice.linkTo(hidden))?.endpoint

  const outsideIp = what === 'address' ? await lab.network.addAddress(host) : host.ip
  await host.nat.rebind(outsideIp)

  for (const peer of [alice, carol]) {
    await expect
      .poll(() => peer.linkTo(hidden))
      .toMatchObject({ state: 'up', endpoint: expect.stringContaining(`${outsideIp}:42`) })
  }
  expect(before).toContain(`${host.ip}:41`)
  for (const flow of flows) {
    await flow.delivers(100)
    expect(await flow.finish()).toMatchObject({ lost: 0, twice: 0 })
  }
})

test('two nodes behind different NATs talk through a detour', async () => {
  const lab = await openLab()
  const open = await lab.overlay(2)
  const alice = await lab.join(open[0], { host: await addNatHost(lab.network) })
  const bob = await lab.join(open[1], { host: await addNatHost(lab.network) })

  await expectReachable(alice, bob)
  const flow = await Flow.start(alice, bob)
  await throughout(20_000, async () => {
    expect((await alice.ping({ key: bob.guid })).from).toBe(bob.guid)
    expect((await bob.ping({ key: alice.guid })).from).toBe(alice.guid)
  })

  expect(await alice.routeTo(bob)).toHaveLength(2)
  expect(await flow.finish()).toMatchObject({ lost: 0, twice: 0 })
  await expectNoEvictions([...open, alice, bob])
})
