// libp2p's own content routing and peer routing, answered by the overlay.

import { noise } from '@chainsafe/libp2p-noise'
import { generateKeyPair } from '@libp2p/crypto/keys'
import { identify } from '@libp2p/identify'
import { type Libp2p, type ServiceMap, serviceDependencies } from '@libp2p/interface'
import type { RandomWalk } from '@libp2p/interface-internal'
import { kadDHT, passthroughMapper } from '@libp2p/kad-dht'
import { peerIdFromPrivateKey } from '@libp2p/peer-id'
import { ping } from '@libp2p/ping'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { createLibp2p, type ServiceFactoryMap } from 'libp2p'
import { CID } from 'multiformats/cid'
import { sha256 } from 'multiformats/hashes/sha2'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { withFaults } from '../../src/hosts/faulty-host.js'
import { withoutPeer } from '../../src/hosts/node/socket-addresses.js'
import { guidOf, type TapestryNode, tapestry } from '../../src/index.js'
import { startNode as startWrappedNode } from '../../src/libp2p/node.js'
import { createTestnet, type Testnet } from '../../src/testnet.js'
import { ANY_PORT } from '../support/loopback.js'
import { bytesOf, failureOf, startNode } from '../support/nodes.js'

let net: Testnet
let alice: TapestryNode
let bob: TapestryNode
beforeAll(async () => {
  net = await createTestnet(3)
  ;[alice, bob] = net.nodes
})
afterAll(() => net.stop())

const cidOf = async (text: string) => CID.createV0(await sha256.digest(bytesOf(text)))

async function embed<Services extends ServiceMap>(services: ServiceFactoryMap<Services>) {
  const libp2p = await createLibp2p({
    addresses: { listen: [ANY_PORT] },
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    services,
  })
  onTestFinished(() => libp2p.stop())
  return libp2p
}

async function all<Item>(source: AsyncIterable<Item>): Promise<Item[]> {
  const items: Item[] = []
  for await (const item of source) items.push(item)
  return items
}

async function providers({ contentRouting }: Libp2p, cid: CID): Promise<string[][]> {
  const found = await all(contentRouting.findProviders(cid))
  return found.map(({ multiaddrs }) => multiaddrs.map(String))
}

test('a provider is found under any version of its CID, until it cancels', async () => {
  const service = await embed({ overlay: tapestry({ bootstrap: alice.addresses }) })
  const cid = await cidOf('content')
  await service.contentRouting.provide(cid)

  const raw = CID.createV1(0x55, cid.multihash)
  const [provider, ...others] = await all(bob.libp2p.contentRouting.findProviders(raw))
  expect(others).toEqual([])
  expect(String(provider.id)).toBe(String(service.peerId))
  expect((await bob.libp2p.dial(provider.multiaddrs)).remotePeer.equals(provider.id)).toBe(true)
  const { from } = await bob.ping({ object: guidOf(cid.multihash.bytes) })
  expect(from).toBe(service.services.overlay.guid)

  await service.contentRouting.cancelReprovide(cid.toV1())
  expect(await providers(bob.libp2p, cid)).toEqual([])
  await alice.libp2p.contentRouting.provide(cid)
  expect(await providers(service, cid)).toEqual([alice.addresses])
})

test('a member is dialled by its peer id alone', async () => {
  const service = await embed({ overlay: tapestry({ bootstrap: alice.addresses }) })
  for (const [from, { peerId }] of [
    [service, bob.libp2p],
    [alice.libp2p, service],
  ]) {
    await expect.poll(() => from.getConnections(peerId)).toEqual([])
    await from.peerStore.delete(peerId)

    expect((await from.dial(peerId)).remotePeer.equals(peerId)).toBe(true)
  }
})

test('a peer that is no member, or has no address, is not found', async () => {
  const hidden = await startNode({ listen: [], bootstrap: alice.addresses })
  const keys = [await generateKeyPair('Ed25519'), await generateKeyPair('secp256k1')]

  for (const id of [hidden.libp2p.peerId, ...keys.map(peerIdFromPrivateKey)]) {
    expect((await failureOf(alice.libp2p.peerRouting.findPeer(id))).name).toBe('NotFoundError')
  }
})

test('signals end the calls, and what is no CID is refused', async () => {
  const { contentRouting, peerRouting } = alice.libp2p
  const cid = await cidOf('aborted')
  const controller = new AbortController()
  const { signal } = controller
  const calls = [
    contentRouting.provide(cid, { signal, onProgress() {} }),
    all(contentRouting.findProviders(cid, { signal, useCache: false })),
    all(peerRouting.getClosestPeers(cid.bytes, { signal })),
  ].map(failureOf)
  const finding = failureOf(peerRouting.findPeer(bob.libp2p.peerId, { signal }))

  controller.abort()

  for (const error of await Promise.all(calls)) expect(error).toBe(signal.reason)
  // libp2p gives this for whatever its peer routers throw.
  expect((await finding).name).toBe('NotFoundError')
  expect(await providers(bob.libp2p, cid)).toEqual([])
  const error = await failureOf(contentRouting.provide(String(cid) as never))
  expect(error.name).toBe('InvalidArgumentError')
})

test("a peer's malformed addresses are left out", async () => {
  const other = `${withoutPeer(bob.addresses[0])}/p2p/${bob.libp2p.peerId}`
  const malformed = ['', 'text', '/ip4/127.0.0.1/tcp/70000', '/ip4/x/tcp/1', '/dns4', other]
  const { node, joined } = await startWrappedNode({
    listen: [ANY_PORT],
    bootstrap: alice.addresses,
    wrapHost: (host) => ({
      ...withFaults(host, { peerAt: () => undefined, lossTo: () => 0 }),
      addresses: () => [...host.addresses(), ...malformed, '/p2p/x/p2p-circuit'],
    }),
  })
  onTestFinished(() => node.stop())
  await joined
  const cid = await cidOf('odd addresses')
  await node.libp2p.contentRouting.provide(cid)

  const { multiaddrs } = await bob.libp2p.peerRouting.findPeer(node.libp2p.peerId)

  expect(multiaddrs.map(String)).toEqual(node.addresses)
  expect(await providers(bob.libp2p, cid)).toEqual([node.addresses])
})

test('a service may depend on the routers, and what they do not offer ends cleanly', async () => {
  const libp2p = await embed({
    overlay: tapestry(),
    user: ({ randomWalk }: { randomWalk: RandomWalk }) => ({
      [serviceDependencies]: ['@libp2p/content-routing', '@libp2p/peer-routing'],
      walk: (signal: AbortSignal) => all(randomWalk.walk({ signal })),
    }),
  })
  const key = bytesOf('key')

  await libp2p.contentRouting.put(key, key)
  expect(await failureOf(libp2p.contentRouting.get(key))).toMatchObject({
    errors: [{ name: 'NotFoundError' }],
  })
  expect(await all(libp2p.peerRouting.getClosestPeers(key))).toEqual([])
  // A walk that never let timers run would not see this signal.
  await expect(libp2p.services.user.walk(AbortSignal.timeout(20))).rejects.toThrow(/abort/i)
})

test('kad-dht works beside it, even once the overlay has stopped', async () => {
  const dht = kadDHT({
    clientMode: false,
    peerInfoMapper: passthroughMapper,
    initialQuerySelfInterval: 0,
    validators: { test: async () => {} },
    selectors: { test: () => 0 },
  })
  const stock = { identify: identify(), ping: ping(), dht }
  const both = await embed({ ...stock, overlay: tapestry() })
  const plain = await embed(stock)
  await both.dial(plain.getMultiaddrs())
  const [key, value, cid] = [bytesOf('/test/key'), bytesOf('value'), await cidOf('in the DHT')]

  const closest = await all(both.peerRouting.getClosestPeers(key))
  expect(closest.map(({ id }) => String(id))).toEqual([String(plain.peerId)])
  await both.contentRouting.put(key, value)
  expect([...(await both.contentRouting.get(key))]).toEqual([...value])
  // kad-dht does not wait until a record is stored, or until it knows a peer to store it at.
  const provided = () => plain.contentRouting.provide(cid).then(() => providers(both, cid))
  await expect.poll(provided).toHaveLength(1)

  await both.services.overlay.stop()
  expect(await providers(both, cid)).toHaveLength(1)
  await both.contentRouting.cancelReprovide(cid)
})
