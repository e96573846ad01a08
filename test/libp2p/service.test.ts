// `tapestry()` as a service in a libp2p node that the application owns.

import { once } from 'node:events'
import { noise } from '@chainsafe/libp2p-noise'
import { generateKeyPair } from '@libp2p/crypto/keys'
import type { Stream } from '@libp2p/interface'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { createLibp2p, type Libp2pOptions } from 'libp2p'
import { expect, onTestFinished, test } from 'vitest'
import {
  InvalidArgumentError,
  ListenError,
  NotRunningError,
  type TapestryOptions,
  tapestry,
} from '../../src/index.js'
import { ANY_PORT } from '../support/loopback.js'
import { bytesOf, eventsOf, failureOf, NOTHING, startNode, textOf } from '../support/nodes.js'
import { addressAt, forward, portOf, portTakenForUdp, tcpServer } from '../support/sockets.js'

const STOCK = {
  addresses: { listen: [ANY_PORT] },
  transports: [tcp()],
  connectionEncrypters: [noise()],
  streamMuxers: [yamux()],
}

async function embed(options?: TapestryOptions, own: Omit<Libp2pOptions, 'services'> = {}) {
  const libp2p = await createLibp2p({ ...STOCK, ...own, services: { overlay: tapestry(options) } })
  onTestFinished(() => libp2p.stop())
  return { libp2p, overlay: libp2p.services.overlay }
}

async function echoOver(stream: Stream, text: string): Promise<string> {
  const answered = once(stream, 'message')
  stream.send(bytesOf(text))
  const [{ data }] = await answered
  return textOf(data.subarray())
}

test("the service joins a plain node, with libp2p's identity and addresses", async () => {
  const privateKey = await generateKeyPair('Ed25519')
  const twin = await startNode({ privateKey })
  const alice = await startNode()
  const { libp2p, overlay } = await embed({ bootstrap: alice.addresses }, { privateKey })
  overlay.handle('echo', ({ data }) => data)

  const reply = await alice.request(overlay.guid, 'echo', bytesOf('hi'))

  expect(reply).toEqual({ from: twin.guid, data: bytesOf('hi') })
  expect(overlay.addresses).toEqual(libp2p.getMultiaddrs().map(String))
  await expect.poll(() => overlay.status().links).toMatchObject([{ transport: 'udp' }])
})

test('it runs only while libp2p does, and its handlers outlast a restart', async () => {
  const alice = await startNode()
  const removed = eventsOf(alice, 'neighbour:remove')
  const { libp2p, overlay } = await embed({ bootstrap: alice.addresses }, { start: false })
  overlay.handle('echo', ({ data }) => data)
  expect(() => overlay.status()).toThrow(NotRunningError)

  for (const life of [1, 2, 3]) {
    await expect(overlay.ping(alice.guid)).rejects.toThrow(NotRunningError)
    await libp2p.start()
    expect((await alice.request(overlay.guid, 'echo', NOTHING)).from).toBe(overlay.guid)
    await libp2p.stop()
    await expect.poll(() => removed.filter(({ reason }) => reason === 'left').length).toBe(life)
  }
})

test('an identity that is not Ed25519 is refused', async () => {
  const error = await failureOf(embed({}, { privateKey: await generateKeyPair('secp256k1') }))

  expect(error).toBeInstanceOf(InvalidArgumentError)
  expect(error.message).toMatch(/Ed25519.*secp256k1/)
})

test('a UDP port in use fails the start with ListenError', async () => {
  const listen = [addressAt(await portTakenForUdp())]
  await expect(embed({}, { addresses: { listen } })).rejects.toThrow(ListenError)
})

test('a failed join does not fail the start, and is tried again', async () => {
  const alice = await startNode()
  let isOpen = false
  const gate = await tcpServer((socket) =>
    isOpen ? forward(socket, portOf(alice.addresses[0])) : socket.destroy(),
  )

  const { overlay } = await embed({ bootstrap: [gate.address] })
  expect(overlay.status().joined).toBe(false)
  isOpen = true

  await expect.poll(() => overlay.status().joined).toBe(true)
  expect((await overlay.ping(alice.guid)).from).toBe(alice.guid)
})

test('stopping the service ends a start that waits for a silent bootstrap', async () => {
  const silent = await tcpServer()
  const { libp2p, overlay } = await embed({ bootstrap: [silent.address] }, { start: false })
  const starting = libp2p.start()
  await expect.poll(() => silent.sockets.size).toBe(1)

  await overlay.stop()
  await starting

  await expect.poll(() => silent.sockets.size).toBe(0)
})

test("another protocol's stream outlasts the overlay's use of its connection", async () => {
  const alice = await embed()
  await alice.libp2p.handle('/echo/1.0.0', (stream) => {
    stream.addEventListener('message', ({ data }) => stream.send(data))
  })
  const bob = await embed({ bootstrap: alice.overlay.addresses })
  const stream = await bob.libp2p.dialProtocol(alice.libp2p.getMultiaddrs(), '/echo/1.0.0')
  const protocols = () =>
    bob.libp2p.getConnections().flatMap(({ streams }) => streams.map(({ protocol }) => protocol))

  await expect.poll(protocols).toEqual(['/echo/1.0.0'])
  expect(await echoOver(stream, 'on UDP')).toBe('on UDP')
  expect((await bob.overlay.ping(alice.overlay.guid)).from).toBe(alice.overlay.guid)

  await bob.overlay.stop()
  expect(await echoOver(stream, 'after leaving')).toBe('after leaving')
})

test('a bootstrap without Tapestry is named as such', async () => {
  const plain = await createLibp2p(STOCK)
  onTestFinished(() => plain.stop())

  const joining = startNode({ bootstrap: plain.getMultiaddrs().map(String) })

  await expect(joining).rejects.toThrow('it runs libp2p, but not Tapestry')
})
