// Private overlays, lists and a misbehaving member, on loopback.

import { inspect } from 'node:util'
import { expect, onTestFinished, test } from 'vitest'
import type { Runtime } from '../../src/api/runtime.js'
import { encodeContacts } from '../../src/core/membership/rows.js'
import type { Overlay } from '../../src/core/overlay.js'
import { CONTROL } from '../../src/core/transport/channels/delivery.js'
import { EMPTY, Writer } from '../../src/core/wire/bytes.js'
import { RecordType } from '../../src/core/wire/numbers.js'
import {
  InvalidArgumentError,
  JoinError,
  type TapestryNode,
  type TapestryOptions,
} from '../../src/index.js'
import { intercept } from '../scenarios/hostile-story.js'
import { ANY_PORT } from '../support/loopback.js'
import {
  bytesOf,
  eventsOf,
  failureOf,
  inbox,
  NOTHING,
  processWarnings,
  startNode,
  startTestnet,
} from '../support/nodes.js'
import { addressAt, forward, portOf, tcpServer } from '../support/sockets.js'
import { createStockPeer } from '../support/stock-peer.js'

const KEY = '0123456789abcdef'.repeat(4)
const OTHER_KEY = 'f'.repeat(64)

async function startService(options: TapestryOptions) {
  const libp2p = await createStockPeer(ANY_PORT, options)
  onTestFinished(() => libp2p.stop())
  return libp2p.services.overlay
}

function coreOf({ libp2p }: TapestryNode): Overlay {
  return (libp2p.services.tapestry as { runtime: Runtime }).runtime.overlay
}

test('a key admits its holders, as hex or bytes, and shows nowhere', async () => {
  const { alice, bob, nodes, cut } = await startTestnet(3, { networkKey: KEY })
  const bootstrap = alice.addresses
  const service = await startService({ bootstrap, networkKey: Buffer.from(KEY, 'hex') })
  cut(alice, bob)
  for (const from of [alice, service]) expect((await from.ping(bob.guid)).from).toBe(bob.guid)
  for (const member of [...nodes, service]) {
    expect(member.status()).toMatchObject({ joined: true, isPrivate: true })
    expect(inspect([member, member.status()], { depth: 4 })).not.toContain(KEY)
  }
})

test.for([
  ['a node', startNode],
  ['a service', startService],
] as const)('%s with a key turns away others, who hear why', async ([, start]) => {
  const gateway = await start({ networkKey: KEY })
  const [direct] = gateway.addresses
  const proxy = await tcpServer((socket) => forward(socket, portOf(direct)))
  for (const [address, networkKey, cause] of [
    [direct, OTHER_KEY, 'it has another network key'],
    [addressAt(proxy.port), undefined, 'it needs a network key, and this node has none'],
  ]) {
    const options = { bootstrap: [address as string], networkKey }
    const error = await failureOf(startNode(options))
    expect(error).toBeInstanceOf(JoinError)
    expect(error.message).toContain(cause)
    const service = await startService(options)
    expect(service.status()).toMatchObject({ joined: false, joinFailures: [{ address, cause }] })
  }
  expect(gateway.status()).toMatchObject({ links: [], table: [] })
})

test.for<[unknown, string]>([
  [KEY.slice(1), 'it has 63 hex digits'],
  [`${KEY.slice(1)}g`, 'its character 64 is not a hex digit'],
  ['', 'it has 0 hex digits'],
  [new Uint8Array(31), 'it has 31 bytes'],
  [null, 'it is null'],
])('a malformed key is refused without being repeated: %#', async ([networkKey, cause]) => {
  const error = await failureOf(startNode({ networkKey: networkKey as string }))
  expect(error).toBeInstanceOf(InvalidArgumentError)
  expect(error.message).toContain(cause)
  expect(error.message).not.toContain(KEY.slice(1, 9))
})

test('the lists hold for a node and for a service, and deny wins', async () => {
  const alice = await startNode()
  const bootstrap = alice.addresses
  const guarded = await startService({ bootstrap, allow: [alice.guid.toUpperCase()] })
  expect((await guarded.ping(alice.guid)).from).toBe(alice.guid)
  await expect(startNode({ bootstrap: guarded.addresses })).rejects.toThrow(
    'may not allow this node',
  )
  const both = { bootstrap, allow: [alice.guid], deny: [alice.guid] }
  await expect(startNode(both)).rejects.toThrow('this node does not allow it')
  await expect(startNode({ deny: ['alice'] })).rejects.toThrow('deny: ')
})

test('an exposed node does not dial a loopback address from a contact', async () => {
  const listener = await tcpServer((socket) => socket.resume())
  const { links, context } = coreOf(await startNode())
  const contact = { addresses: [listener.address], publicKey: context.host.crypto.randomBytes(32) }
  links.exposed = true
  const result = await new Promise((done) => links.dialer.dial(contact, done))
  expect(String(result)).toContain('its address is local')
  expect(context.host.endpointOf(listener.address, true)).toBeUndefined()
  expect(listener.sockets.size).toBe(0)

  links.exposed = false
  links.dialer.dial(contact, () => {})
  await expect.poll(() => listener.sockets.size).toBe(1)
})

test('a member that forges, replays, floods, lies and drops harms no request', async () => {
  const warnings = processWarnings()
  const { alice, bob, nodes, cut } = await startTestnet(4)
  const mail = inbox(bob, 'mail')
  const removed = eventsOf(bob, 'neighbour:remove')
  cut(alice, bob)
  await expect.poll(async () => (await alice.trace(bob.guid)).length).toBe(2)
  const [first] = await alice.trace(bob.guid)
  const mallory = nodes.find(({ guid }) => guid === first.guid) as TapestryNode
  const overlay = coreOf(mallory)
  const { router, messaging, channels, context } = overlay
  const call = (topic: string, data: Uint8Array) =>
    messaging.call({ address: bob.guid, topic, data, timeoutMs: 100 }, () => {})

  const sendDatagram = context.host.sendDatagram
  context.host.sendDatagram = (to, packet) => {
    for (const copy of [packet, packet]) sendDatagram(to, copy)
  }
  for (let id = 0; id < 200; id++) {
    const start = Writer.of(10).u8(RecordType.message).u32(id).u16(0).u16(2).u8(0).finish()
    channels.to(bob.guid).send(RecordType.fragment, start, { plan: CONTROL })
    call('rows', EMPTY)
  }
  await expect.poll(() => bob.status().counters.throttled).toBeGreaterThan(0)

  const send = router.send.bind(router)
  const { unauthenticated } = bob.status().counters
  let hasForgedMail = false
  router.send = (envelope) => {
    hasForgedMail ||= envelope.handling.isData
    send({ ...envelope, origin: alice.guid })
  }
  call('leave', encodeContacts([]))
  await mallory.send(bob.guid, 'mail', bytesOf('forged'))
  await expect.poll(() => hasForgedMail).toBe(true)
  await expect.poll(() => bob.status().counters.unauthenticated).toBeGreaterThan(unauthenticated)
  router.send = send

  let dropped = 0
  intercept({ overlay }, (envelope) => {
    if (envelope.destination === mallory.guid) return [envelope]
    if (dropped++ % 2 === 0) router.bounce(envelope, 'no-such-node')
    return []
  })
  for (let count = 0; count < 2; count++) await alice.request(bob.guid, 'mail', NOTHING)
  expect(dropped).toBeGreaterThan(0)
  expect(mail).toMatchObject(new Array(2).fill({ from: alice.guid, data: NOTHING }))
  expect(bob.status().counters.replayed).toBeGreaterThan(0)
  expect([removed, warnings]).toEqual([[], []])
})
