// A state folder that has been copied to a second host, as with a disk image.

import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { throughout, until } from '../support/until.js'
import { linkedUp, reachable } from './harness/conditions.js'
import { openLab } from './harness/for-tests.js'
import type { LabNode } from './harness/lab.js'

async function warns(node: LabNode): Promise<boolean> {
  return (await node.status()).warnings.some(({ code }) => code === 'duplicate-identity')
}

test('peers settle on one of two hosts with one identity, and on the other when it dies', async () => {
  const lab = await openLab()
  const alice = await lab.start()
  const [bob, original] = [await lab.join(alice), await lab.join(alice)]
  await linkedUp([alice, bob, original])
  const dir = lab.freshPath()
  cpSync(join(original.dir, 'identity.json'), join(dir, 'identity.json'))
  const copy = await lab.start({ dir, bootstrap: alice.address })

  for (const node of [alice, bob, original, copy]) await until('it warns', () => warns(node))
  await original.process.printed(/two hosts run with the identity of this node/)
  const [chosen, other] = await until('one host stands by', async () => {
    if ((await copy.status()).links.length === 0) return [original, copy]
    return (await original.status()).links.length === 0 ? [copy, original] : undefined
  })
  await linkedUp([alice, bob, chosen])
  await throughout(12_000, async () => {
    for (const peer of [alice, bob]) {
      expect((await peer.linkTo(chosen))?.endpoint).toContain(`${chosen.host.ip}:`)
      await peer.ping(chosen.guid)
    }
  })

  await chosen.process.end('SIGKILL')
  for (const peer of [alice, bob]) await reachable(peer, other)
})
