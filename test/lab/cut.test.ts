// The headline promise, with no slack, and the meter that judges it. This file runs alone.

import { expect, test } from 'vitest'
import { elapsedMs, until } from '../support/until.js'
import { routedDirectly } from './harness/conditions.js'
import { gapLimitMs, steadyFlow } from './harness/failover.js'
import { PER_SECOND } from './harness/flow.js'
import { openLab } from './harness/for-tests.js'
import { roundTripMs } from './harness/network.js'

test.for([
  ['a server to a server', 0, 1],
  ['a server to a host behind NAT', 0, 2],
  ['a host behind NAT to a server', 2, 1],
] as const)(
  'a silent cut from %s loses nothing, and costs at most 3 round trips and 60 ms',
  async ([, from, to]) => {
    const lab = await openLab({ delayMs: 15 })
    const nodes = await lab.overlay(5)
    const [alice, bob] = [nodes[from], nodes[to]]
    expect(roundTripMs(alice.host, bob.host)).toBe(60)
    const flow = await steadyFlow(alice, bob)

    await lab.network.cut(alice.host, bob.host)
    await flow.delivers(2 * PER_SECOND)
    expect(await alice.routeTo(bob)).toHaveLength(2)

    await lab.network.heal()
    await routedDirectly(alice, bob)
    await expect.poll(() => alice.linkTo(bob)).toMatchObject({ state: 'up', transport: 'udp' })
    await flow.delivers(PER_SECOND / 2)

    const report = await flow.finish()
    expect(report).toMatchObject({ lost: 0, twice: 0 })
    expect(report.longestGapMs).toBeLessThanOrEqual(gapLimitMs(alice.host, bob.host))
  },
)

test('a flow that stays dead reports its gap and its losses', async () => {
  const lab = await openLab()
  const [alice, bob] = await lab.overlay(2)
  const flow = await steadyFlow(alice, bob)

  await lab.network.cut(alice.host, bob.host)
  const sentAtCut = flow.sent
  const deadMs = await elapsedMs(() => until('more are sent', () => flow.sent >= sentAtCut + 100))

  const { sent, lost, longestGapMs } = await flow.finish()
  expect(lost).toBeGreaterThanOrEqual(sent - sentAtCut)
  expect(longestGapMs).toBeGreaterThan(deadMs)
})
