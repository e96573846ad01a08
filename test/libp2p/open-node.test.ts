// A node in this process, on a state folder.

import { expect, onTestFinished, test } from 'vitest'
import { withoutPeer } from '../../src/hosts/node/socket-addresses.js'
import { type OpenOptions, openNode } from '../../src/libp2p/open-node.js'
import { ANY_PORT } from '../support/loopback.js'
import { scratchFolder } from '../support/scratch-folder.js'

async function open(options: OpenOptions = {}) {
  const { node, joined } = await openNode({ listen: [ANY_PORT], ...options })
  onTestFinished(() => node.stop())
  await joined
  return node
}

test('a node comes back with its GUID, and finds its peers with no bootstrap', async () => {
  const dir = scratchFolder()
  const alice = await open()
  const bob = await open({ dir, bootstrap: alice.addresses })
  await bob.stop()

  const again = await open({ dir })

  expect(again.guid).toBe(bob.guid)
  await expect.poll(() => again.ping(alice.guid)).toMatchObject({ from: alice.guid })
})

test('a folder is held from the start until the stop, and not by a start that failed', async () => {
  const dir = scratchFolder()
  const taken = (await open()).addresses.map(withoutPeer)
  await expect(open({ dir, listen: taken })).rejects.toMatchObject({ name: 'ListenError' })

  const node = await open({ dir })
  await expect(open({ dir })).rejects.toMatchObject({ name: 'StateFolderError' })
  await node.stop()

  expect((await open({ dir })).guid).toBe(node.guid)
})
