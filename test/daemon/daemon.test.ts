// `tapestry node` as a process: how it starts, joins and ends.

import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { readdirSync, readFileSync } from 'node:fs'
import { type AddressInfo, createServer } from 'node:net'
import { join } from 'node:path'
import { expect, onTestFinished, test } from 'vitest'
import { ownPorts } from '../../src/daemon/daemon-node.js'
import { withoutPeer } from '../../src/hosts/node/socket-addresses.js'
import { ANY_PORT, expectFailure, launch, startNodeProcess, tapestry } from '../support/loopback.js'
import { NodeProcess } from '../support/node-process.js'
import { scratchFolder } from '../support/scratch-folder.js'

test('a node prints a command that joins it, and leaves politely on either signal', async () => {
  const first = launch(['node', '--listen', ANY_PORT])
  const [, address] = await first.printed(/^ {2}tapestry node .*--bootstrap (\S+)\n/m)

  for (const signal of ['SIGINT', 'SIGTERM'] as const) {
    const { guid, dir, process } = await startNodeProcess('--bootstrap', address)
    await process.printed(/joined the overlay/)
    await first.printed(new RegExp(`neighbour ${guid} added`))

    expect((await process.end(signal)).status).toBe(0)
    await first.printed(new RegExp(`neighbour ${guid} left`))
    expect(readdirSync(dir, { recursive: true }).sort()).toEqual([
      'identity.json',
      'lock',
      'peers.json',
    ])
    expect(readFileSync(join(dir, 'peers.json'), 'utf8')).toContain(address)
  }
})

test('a bootstrap that is down is reported, and tried until it is up', async () => {
  const alice = await startNodeProcess()
  await alice.process.end('SIGTERM')

  const bob = await startNodeProcess('--bootstrap', alice.address)
  await bob.process.printed(/could not join through .*; still trying/)
  expect((await bob.status()).joined).toBe(false)
  await startNodeProcess('--dir', alice.dir, '--listen', withoutPeer(alice.address))

  await bob.process.printed(/joined the overlay/)
  expect((await bob.ping(alice.guid)).from).toBe(alice.guid)
})

test('a folder, however long its path, has one node, and is free once that is killed', async () => {
  const dir = join(scratchFolder(), 'a long path '.repeat(15))
  const first = await startNodeProcess('--dir', dir)

  expectFailure(await tapestry('node', '--dir', dir, '--listen', ANY_PORT), 1, 'another node')
  expect((await first.status()).guid).toBe(first.guid)

  await first.process.end('SIGKILL')
  expectFailure(await tapestry('status', '--dir', dir), 1, 'no node is running')
  expect((await (await startNodeProcess('--dir', dir)).status()).guid).toBe(first.guid)
})

test.for(['TCP', 'UDP'])('a %s port that is in use is named', async (protocol) => {
  const socket =
    protocol === 'TCP'
      ? createServer().listen(0, '127.0.0.1')
      : createSocket('udp4').bind(0, '127.0.0.1')
  onTestFinished(() => void socket.close())
  await once(socket, 'listening')
  const { port } = socket.address() as AddressInfo

  const outcome = await tapestry('node', '--listen', `/ip4/127.0.0.1/tcp/${port}`)

  expectFailure(outcome, 1, new RegExp(`${port}.*in use`))
})

test('without --listen a node has a port of its own, and moves on if that is taken', async () => {
  const dir = scratchFolder()
  const start = () => NodeProcess.of(launch(['node', '--json', '--dir', dir]))
  const portOf = ({ address }: NodeProcess) => Number(/tcp\/(\d+)/.exec(address)?.[1])
  const first = await start()
  await first.process.end('SIGTERM')

  const squatter = createServer().listen(portOf(first), '0.0.0.0')
  onTestFinished(() => void squatter.close())
  await once(squatter, 'listening')
  const second = await start()

  expect(portOf(second)).not.toBe(portOf(first))
  expect(ownPorts(first.guid)).toEqual(expect.arrayContaining([portOf(first), portOf(second)]))
})

test('a node outlives the reader of its output, and recv reports when the node ends', async () => {
  const node = await startNodeProcess()
  const receiver = launch(['recv', 'chat', '--dir', node.dir])
  await receiver.printed(/receiving/)
  node.process.child.stdout.destroy()
  node.process.child.stderr.destroy()

  expect((await node.process.end('SIGTERM')).status).toBe(0)
  expect(await receiver.ended).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('has stopped'),
  })
})
