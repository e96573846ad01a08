// The network splits for longer than any node waits.

import { expect, test } from 'vitest'
import { elapsedMs } from '../support/until.js'
import { oneRootPerKey, splitUntilEvicted } from './harness/conditions.js'
import { expectReachable, openLab, SLACK } from './harness/for-tests.js'

test('two halves that have evicted each other become one overlay again', async () => {
  const lab = await openLab()
  const nodes = await lab.overlay(6)
  const [left, right] = [nodes.slice(0, 3), nodes.slice(3)]
  await splitUntilEvicted(lab.network, left, right)

  await lab.network.heal()

  expect(await elapsedMs(() => oneRootPerKey(nodes))).toBeLessThan(30_000 * SLACK)
  for (const a of left) for (const b of right) await expectReachable(a, b)
})
