// Stopping flushes what is queued, ends what is under way, and leaves nothing behind.

import { getEventListeners } from 'node:events'
import { expect, test } from 'vitest'
import { NotRunningError } from '../../src/index.js'
import {
  eventsOf,
  failureOf,
  NO_FAULTS,
  NOTHING,
  numberedFlow,
  processWarnings,
  startNode,
  startTestnet,
} from '../support/nodes.js'
import { addressAt, portOf, tcpServer } from '../support/sockets.js'
import { runProgram } from '../support/user-project.js'

test('what was sent just before stop() arrives', async () => {
  const { alice, bob } = await startTestnet()
  const flow = numberedFlow(alice, bob, 1000)

  while (flow.sent < 1000) await flow.send({}, flow.sent % 2 ? bob.guid : { key: bob.guid })
  await alice.stop()

  await expect.poll(() => flow.faults).toEqual(NO_FAULTS)
})

test('a handler may stop its own node, and stopping twice does no harm', async () => {
  const { alice, bob } = await startTestnet()
  const removed = eventsOf(alice, 'neighbour:remove')
  bob.handle('quit', () => void bob.stop())

  await alice.request(bob.guid, 'quit', NOTHING)
  await Promise.all([bob.stop(), bob.stop()])

  expect(bob.libp2p.status).toBe('stopped')
  await expect.poll(() => removed).toEqual([{ guid: bob.guid, reason: 'left' }])
})

test("stopping a node's libp2p stops the node, politely", async () => {
  const { alice, bob } = await startTestnet()
  const removed = eventsOf(alice, 'neighbour:remove')

  await bob.libp2p.stop()

  await expect(bob.ping(alice.guid)).rejects.toThrow(NotRunningError)
  await expect.poll(() => removed).toEqual([{ guid: bob.guid, reason: 'left' }])
})

test('a signal ends createNode in the middle of a dial, and closes the connection', async () => {
  const silent = await tcpServer()
  const controller = new AbortController()
  const { signal } = controller
  const outcome = failureOf(startNode({ bootstrap: [silent.address], signal }))
  await expect.poll(() => silent.sockets.size).toBe(1)

  controller.abort()

  expect(await outcome).toBe(signal.reason)
  expect(await failureOf(startNode({ signal }))).toBe(signal.reason)
  await expect.poll(() => silent.sockets.size).toBe(0)
})

test('the port of a stopped node can be used again at once', async () => {
  const { alice } = await startTestnet()
  const port = portOf(alice.addresses[0])
  await alice.stop()

  expect(portOf((await startNode({ listen: [addressAt(port)] })).addresses[0])).toBe(port)
})

test('nodes that come and go leave no listener, socket or link behind', async () => {
  const warnings = processWarnings()
  const { signal } = new AbortController()
  const alice = await startNode()
  const sockets = () => process.getActiveResourcesInfo().filter((kind) => /^(TCP|UDP)/.test(kind))
  const listeners = () => process.eventNames().map((name) => process.listenerCount(name))
  const before = { sockets: sockets().length, listeners: listeners() }

  for (let round = 0; round < 12; round++) {
    const node = await startNode({ bootstrap: alice.addresses, signal })
    await node.ping(alice.guid, { signal })
    await node.stop()
  }

  await expect.poll(() => sockets().length).toBeLessThanOrEqual(before.sockets)
  await expect.poll(() => alice.status()).toMatchObject({ table: [], links: [] })
  expect(alice.libp2p.getConnections()).toEqual([])
  expect(listeners()).toEqual(before.listeners)
  expect(getEventListeners(signal, 'abort')).toEqual([])
  expect(warnings).toEqual([])
})

test('a process exits by itself, wherever in a dial or a join its nodes were stopped', async () => {
  const silent = await tcpServer()

  const { stdout, stderr } = await runProgram(`
    import { createNode } from 'libp2p-tapestry'
    const listen = ['/ip4/127.0.0.1/tcp/0']
    const first = await createNode({ listen })

    // Each is cut short a little later than the last, until one gets through.
    for (let ms = 0, node; !node; ms += 2 + (ms >> 1)) {
      const options = { listen, bootstrap: first.addresses, signal: AbortSignal.timeout(ms) }
      node = await createNode(options).catch((error) => console.log(error.name))
      await node?.stop()
    }
    const bootstrap = [...first.addresses, '${silent.address}'].reverse()
    const dialling = await createNode({ listen, bootstrap })
    await Promise.all([dialling.stop(), first.stop()])

    // Whatever still holds the process would otherwise only delay its exit.
    setTimeout(() => console.log('held by', process.getActiveResourcesInfo()), 5000).unref()
    console.log('stopped')
  `)

  expect(stdout).toMatch(/^(TimeoutError\n)+stopped\n$/)
  expect(stderr).toBe('')
})
