// libp2p connections through the overlay.

import { randomBytes } from 'node:crypto'
import { buffer } from 'node:stream/consumers'
import { generateKeyPair } from '@libp2p/crypto/keys'
import type { Connection, Libp2p } from '@libp2p/interface'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { multiaddr } from '@multiformats/multiaddr'
import { expect, onTestFinished, test } from 'vitest'
import {
  InvalidArgumentError,
  NoSuchNodeError,
  overlayAddress,
  type TapestryOptions,
} from '../../src/index.js'
import { PROTOCOL } from '../../src/libp2p/dial.js'
import { startNode as startOwnNode } from '../../src/libp2p/node.js'
import { TRANSPORT_SERVICE } from '../../src/libp2p/transport.js'
import { ANY_PORT } from '../support/loopback.js'
import { bytesOf, startNode } from '../support/nodes.js'
import { createStockPeer, subscription } from '../support/stock-peer.js'

const ECHO = '/echo/1.0.0'

async function stockPeer(options: TapestryOptions = {}) {
  const peer = await createStockPeer(ANY_PORT, options)
  onTestFinished(() => peer.stop())
  return peer
}

async function pair() {
  const alice = await startNode({ transport: true })
  const bob = await startNode({ transport: true, bootstrap: alice.addresses })
  return { alice, bob }
}

async function nodeWithoutUdp(bootstrap: string[]) {
  const { node, joined } = await startOwnNode({
    listen: [ANY_PORT],
    bootstrap,
    transport: true,
    wrapHost: (host) => Object.assign(host, { sendDatagram() {} }),
  })
  onTestFinished(() => node.stop())
  await joined
  return node
}

function serveEcho(libp2p: Libp2p): Promise<void> {
  return libp2p.handle(ECHO, async (stream) => {
    for await (const chunk of stream) stream.send(chunk)
    await stream.close()
  })
}

async function expectEcho(connection: Connection, data = randomBytes(10)): Promise<void> {
  const stream = await connection.newStream(ECHO)
  const chunks: Uint8Array[] = []
  stream.send(data)
  for await (const chunk of stream) {
    chunks.push(chunk.subarray())
    if (Buffer.concat(chunks).length === data.length) break
  }
  await stream.close()
  expect(data.equals(Buffer.concat(chunks))).toBe(true)
}

test('stock ping and gossipsub run on a connection through the overlay, and on no other', async () => {
  const alice = await stockPeer()
  const bob = await stockPeer({ bootstrap: alice.services.overlay.addresses })
  const heard = subscription(alice, 'news')
  subscription(bob, 'news')

  const connection = await bob.dial(overlayAddress(alice.peerId))
  await expect.poll(() => bob.services.pubsub.getSubscribers('news')).toHaveLength(1)
  await bob.services.pubsub.publish('news', bytesOf('hello'))

  expect(await bob.services.ping.ping(alice.peerId)).toBeGreaterThanOrEqual(0)
  await expect.poll(() => heard).toEqual(['hello'])
  await expect.poll(() => bob.getConnections()).toEqual([connection])
  expect(connection.remoteAddr).toEqual(overlayAddress(alice.peerId))
  await expect
    .poll(() => alice.getConnections().map(({ remoteAddr }) => String(remoteAddr)))
    .toEqual([String(overlayAddress(bob.peerId))])
})

test("createNode's libp2p carries a protocol of its own, and closes it at both ends", async () => {
  const { alice, bob } = await pair()
  await serveEcho(alice.libp2p)
  const connection = await bob.libp2p.dial(overlayAddress(String(alice.libp2p.peerId)))

  await expectEcho(connection, randomBytes(400_000))
  await connection.close()

  await expect.poll(() => alice.libp2p.getConnections()).toEqual([])
})

test("a link that stays on TCP is not handed out, and is in no dial's way", async () => {
  const alice = await startNode({ transport: true })
  const bob = await nodeWithoutUdp(alice.addresses)
  await serveEcho(alice.libp2p)
  const links = [...alice.libp2p.getConnections(), ...bob.libp2p.getConnections()]
  expect(links.map(({ limits }) => limits)).toEqual([{}, {}])

  for (const address of [overlayAddress(alice.libp2p.peerId), multiaddr(alice.addresses[0])]) {
    const connection = await bob.libp2p.dial(address)
    expect(connection.remoteAddr.equals(address)).toBe(true)
    await expectEcho(connection)
    await connection.close()
  }
  expect(bob.status().links).toMatchObject([{ transport: 'stream', state: 'up' }])
})

test('a connection ends when its peer stops', async () => {
  const { alice, bob } = await pair()
  const connection = await bob.libp2p.dial(overlayAddress(alice.libp2p.peerId))
  await alice.stop()
  await expect.poll(() => connection.status).not.toBe('open')
})

test('a peer without the transport still links, and a dial says what it lacks', async () => {
  const alice = await startNode()
  const bob = await startNode({ transport: true, bootstrap: alice.addresses })
  const stranger = peerIdFromPrivateKey(await generateKeyPair('Ed25519'))
  const dial = (peer: typeof stranger | string) =>
    bob.libp2p.dial(overlayAddress(peer), { force: true })

  await expect(dial(String(alice.libp2p.peerId))).rejects.toThrow('without the option "transport"')
  await expect(dial(stranger)).rejects.toThrow(NoSuchNodeError)
  expect(() => overlayAddress(alice.guid)).toThrow(InvalidArgumentError)
  await expect(startNode({ transport: 'yes' as never })).rejects.toThrow('true or false')
})

test("a dialler cannot claim another node's peer id", async () => {
  const { alice, bob } = await pair()
  const claims = {
    "the key is not its sender's": (await generateKeyPair('Ed25519')).publicKey.raw,
    'does not start with a key': Uint8Array.of(1),
  }
  for (const [complaint, key] of Object.entries(claims)) {
    const stream = await bob.connect(alice.guid, TRANSPORT_SERVICE)
    await expect(buffer(stream.end(key))).rejects.toThrow(complaint)
  }
})

test('a link is neither dialled nor accepted through the overlay', async () => {
  const { alice, bob } = await pair()
  const address = overlayAddress(alice.libp2p.peerId)
  const stream = await bob.libp2p.dialProtocol(address, PROTOCOL)
  await expect.poll(() => stream.status).toBe('reset')

  const relayed = `${address}/p2p-circuit/p2p/${alice.libp2p.peerId}`
  for (const each of [address, relayed]) {
    await expect(bob.join([each])).rejects.toThrow('(a link cannot run through the overlay)')
  }
})

test('the transport is back after a restart of libp2p', async () => {
  const alice = await startNode({ transport: true })
  const bob = await stockPeer({ bootstrap: alice.addresses })
  await serveEcho(alice.libp2p)
  await bob.stop()
  await bob.start()
  await expectEcho(await bob.dial(overlayAddress(alice.libp2p.peerId)))
})
