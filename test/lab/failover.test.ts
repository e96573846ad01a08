// A path between two hosts fails while they are using it.

import { expect, test } from 'vitest'
import { elapsedMs, throughout } from '../support/until.js'
import { idle, routedDirectly } from './harness/conditions.js'
import { gapLimitMs, steadyFlow } from './harness/failover.js'
import { Flow, PER_SECOND } from './harness/flow.js'
import { openLab, SLACK } from './harness/for-tests.js'
import { roundTripMs } from './harness/network.js'

/** From a host behind NAT to a server. */
async function directFlow(hosts: number) {
  const lab = await openLab()
  const nodes = await lab.overlay(hosts)
  const [, bob, alice] = nodes
  return { network: lab.network, nodes, alice, bob, flow: await steadyFlow(alice, bob) }
}

test('traffic leaves a path that fails one way, and stays away until it works', async () => {
  const { network, alice, bob, flow } = await directFlow(4)

  await network.cutOneWay(alice.host, bob.host)
  await expect.poll(() => alice.linkTo(bob)).toMatchObject({ state: 'down' })
  await throughout(8_000, async () => {
    expect((await alice.linkTo(bob))?.state).not.toBe('up')
    expect(await alice.routeTo(bob)).toHaveLength(2)
  })

  await network.heal()
  await routedDirectly(alice, bob)
  expect(await flow.finish()).toMatchObject({ lost: 0, twice: 0 })
})

test('a path that drops 30% of its packets costs no message', async () => {
  const { network, alice, bob, flow } = await directFlow(4)

  await network.lose(alice.host, bob.host, 30)
  await flow.delivers(500)

  expect(await network.dropped()).toBeGreaterThan(0)
  expect(await flow.finish()).toMatchObject({ lost: 0, twice: 0 })
})

test('a flow outlives the relay that carries it', async () => {
  const { network, nodes, alice, bob, flow } = await directFlow(5)
  await network.cut(alice.host, bob.host)
  await flow.delivers(200)

  const [first] = await alice.routeTo(bob)
  const [relay] = nodes.filter(({ guid }) => guid === first && guid !== bob.guid)
  await relay.process.end('SIGKILL')
  await flow.delivers(200)

  const report = await flow.finish()
  expect(report.twice).toBe(0)
  // A relay holds a message for one round trip, and only what it holds can die with it.
  const held = (PER_SECOND * roundTripMs(relay.host, bob.host)) / 1_000
  expect(report.lost).toBeLessThanOrEqual(held)
  expect(report.longestGapMs).toBeLessThan(gapLimitMs(alice.host, relay.host) * SLACK)
})

test('the first message after a link has died unnoticed arrives promptly', async () => {
  const lab = await openLab()
  const [alice, bob] = await lab.overlay(4)
  await routedDirectly(alice, bob)
  await idle(alice)

  await lab.network.cut(alice.host, bob.host)
  const wait = await elapsedMs(async () => (await Flow.start(alice, bob, { messages: 1 })).finish())

  expect(wait).toBeLessThan(1_000 * SLACK)
})
