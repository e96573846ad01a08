// A node is killed, and comes back with the same key.

import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { elapsedMs, throughout } from '../support/until.js'
import { linkedUp, reachable } from './harness/conditions.js'
import { Flow } from './harness/flow.js'
import {
  endpointAt,
  expectNoEvictions,
  expectReachable,
  openLab,
  SLACK,
} from './harness/for-tests.js'
import type { LabNode } from './harness/lab.js'
import { WallClock } from './harness/wall-clock.js'

const MINUTE_MS = 60_000

/** Leaves sequence numbers behind at both ends, for a restarted node to collide with. */
async function exchangeMessages(a: LabNode, b: LabNode): Promise<void> {
  for (const flow of await Promise.all([Flow.start(a, b), Flow.start(b, a)])) {
    await flow.delivers(50)
    expect(await flow.finish()).toMatchObject({ lost: 0, twice: 0 })
  }
}

/** How many minutes off the true time the node's last line of log is. */
function clockOffset({ process }: LabNode): number {
  const stamp = process.stderr.match(/^\d{4}-\S+Z/gm)?.at(-1) ?? ''
  return Math.round((Date.parse(stamp) - Date.now()) / MINUTE_MS)
}

test.for(['the same', 'a new'])('a killed node is back at once on %s address', async (which) => {
  const lab = await openLab()
  const [first, alice, bob] = await lab.overlay(4)
  const host = which === 'a new' ? await lab.network.addHost() : bob.host
  await exchangeMessages(alice, bob)

  await bob.process.end('SIGKILL')
  const reborn = await lab.restart(bob, { host, bootstrap: first.address })

  expect(reborn.guid).toBe(bob.guid)
  expect(await elapsedMs(() => reachable(alice, reborn))).toBeLessThan(2_000 * SLACK)
  await exchangeMessages(alice, reborn)
  await expect
    .poll(() => alice.linkTo(reborn))
    .toMatchObject({ state: 'up', endpoint: endpointAt(host) })
})

test('a restart with the clock ten minutes behind makes no difference', async () => {
  const lab = await openLab()
  const [first, alice, bob] = await lab.overlay(3)
  await exchangeMessages(alice, bob)
  const clock = new WallClock(lab.freshPath())
  clock.setOffset(-10)

  await bob.process.end('SIGKILL')
  const reborn = await lab.restart(bob, { bootstrap: first.address, env: clock.env })

  expect(await elapsedMs(() => reachable(alice, reborn))).toBeLessThan(2_000 * SLACK)
  await exchangeMessages(alice, reborn)
  expect(clockOffset(reborn)).toBe(-10)
})

test('a clock that steps a day forwards and then two back makes no difference', async () => {
  const lab = await openLab()
  const clock = new WallClock(lab.freshPath())
  const [alice, carol] = await lab.overlay(2)
  const bob = await lab.join(alice, { env: clock.env })
  await linkedUp([alice, bob, carol])
  const flows = [await Flow.start(alice, bob), await Flow.start(bob, carol)]

  for (const minutes of [24 * 60, -24 * 60]) {
    clock.setOffset(minutes)
    await throughout(3_000, () => expectReachable(alice, bob))
    // A newcomer makes it handshake, and log the time, on the stepped clock.
    await expectReachable(await lab.join(bob), bob)
    await expect.poll(() => clockOffset(bob)).toBe(minutes)
  }

  for (const flow of flows) expect(await flow.finish()).toMatchObject({ lost: 0, twice: 0 })
  await expectNoEvictions([alice, bob, carol])
})

test('a node finds its way back by its saved peers when its bootstrap is gone', async () => {
  const lab = await openLab()
  const [first, alice, bob] = await lab.overlay(3)
  await expect.poll(() => readFile(join(bob.dir, 'peers.json'), 'utf8')).toContain(alice.address)

  await Promise.all([first.process.end('SIGKILL'), bob.process.end('SIGKILL')])
  await lab.network.partition([first.host], [alice.host, bob.host])
  // On a new address, so that it is not alice who finds bob.
  const host = await lab.network.addHost()
  await lab.network.cut(first.host, host)
  const reborn = await lab.restart(bob, { host, bootstrap: first.address })

  await reborn.joined()
  await expectReachable(alice, reborn)
})
