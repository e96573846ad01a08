// The time that a dial gets, which only real sockets show: libp2p has limits of its own.

import { expect, onTestFinished, test } from 'vitest'
import { startNode } from '../support/nodes.js'
import { forward, portOf, tcpServer } from '../support/sockets.js'
import { createStockPeer } from '../support/stock-peer.js'
import { elapsedMs } from '../support/until.js'

test('a dial gets 8 s, by name too, in a node and in the service', async () => {
  const alice = await startNode()
  const slow = await tcpServer((socket) => {
    setTimeout(() => forward(socket, portOf(alice.addresses[0])), 6500)
  })
  const silent = await tcpServer()

  const [node, service, givenUpMs] = await Promise.all([
    startNode({ bootstrap: [`/dns/localhost/tcp/${slow.port}`] }),
    createStockPeer('/ip4/127.0.0.1/tcp/0', { bootstrap: [slow.address] }),
    elapsedMs(() =>
      expect(startNode({ bootstrap: [silent.address] })).rejects.toThrow('it did not answer'),
    ),
  ])
  onTestFinished(() => service.stop())

  expect([node, service.services.overlay].map((each) => each.status().joined)).toEqual([true, true])
  expect(givenUpMs).toBeGreaterThan(7990)
})
