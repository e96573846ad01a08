// Bad arguments and options are refused at once, by a named error that gives the cause.

import { generateKeyPair } from '@libp2p/crypto/keys'
import { afterAll, beforeAll, expect, test } from 'vitest'
import {
  createNode,
  guidOf,
  InvalidArgumentError,
  MessageTooLargeError,
  type TapestryNode,
  tapestry,
} from '../../src/index.js'
import { createTestnet } from '../../src/testnet.js'
import { ANY_PORT } from '../support/loopback.js'
import { failureOf, MIB, NOTHING, startNode, startTestnet } from '../support/nodes.js'

let node: TapestryNode
beforeAll(async () => {
  node = await createNode({ listen: [ANY_PORT] })
})
afterAll(() => node.stop())

async function expectRefusal(call: () => unknown, cause: string): Promise<void> {
  const error = await failureOf((async () => call())())
  expect(error).toBeInstanceOf(InvalidArgumentError)
  expect(error.message).toContain(cause)
  expect(error.message).not.toContain('\n')
}

const GUID = guidOf('well formed')

test.each<[unknown, string]>([
  ['', '0 hex digits'],
  [GUID.slice(1), '39 hex digits'],
  [`${GUID}0`, '41 hex digits'],
  [`0x${GUID}`, '"x" is not a hex digit'],
  ['SERVER', '"S" is not a hex digit'],
  ['12D3KooWBD2rXpXK7rk85vbKuw8pfqEJ9XE5Lf9yjAMJcCT3gYj7', 'it is a libp2p peer id'],
  ['/ip4/127.0.0.1/tcp/4001', 'it is a multiaddr'],
  [{ key: 'a name' }, 'is not a GUID'],
  [{ key: 7 }, 'not number'],
  [{ object: 'a name' }, 'is not a GUID'],
  [{ key: GUID, object: GUID }, '{ object: GUID }'],
  [undefined, '{ key: GUID }'],
  [null, '{ key: GUID }'],
])('the address %j is refused', async (address, cause) => {
  await expectRefusal(() => node.send(address as never, 'note', NOTHING), cause)
  await expectRefusal(() => node.request(address as never, 'note', NOTHING), cause)
  await expectRefusal(() => node.ping(address as never), cause)
  await expectRefusal(() => node.trace(address as never), cause)
})

test.each<[string, unknown, string]>([
  ['is empty', '', 'not empty'],
  ['is no string', 7, 'a string'],
  ['has 256 bytes', 'x'.repeat(256), 'limit of 255 bytes'],
  ['has 256 bytes in 128 letters', 'é'.repeat(128), 'limit of 255 bytes'],
  ['has 258 bytes in 86 letters', '€'.repeat(86), '258 bytes is over the limit'],
  ['starts with a BOM', '\ufeffnote', 'starts with no BOM'],
  ['UTF-8 would change', '\ud800', 'lone surrogate'],
])('a topic that %s is refused', async (_, topic, cause) => {
  await expectRefusal(() => node.handle(topic as never, () => {}), cause)
  await expectRefusal(() => node.send(node.guid, topic as never, NOTHING), cause)
  await expectRefusal(() => node.request(node.guid, topic as never, NOTHING), cause)
})

test('one byte more than 1 MiB is MessageTooLargeError', async () => {
  const data = new Uint8Array(MIB + 1)
  await expect(node.send(node.guid, 'note', data)).rejects.toThrow(MessageTooLargeError)
  await expect(node.request(node.guid, 'note', data)).rejects.toThrow(`limit of ${MIB} bytes`)
})

test('data, a handler and a name of the wrong type are refused', async () => {
  await expectRefusal(() => node.send(node.guid, 'note', 'text' as never), 'Uint8Array')
  await expectRefusal(() => node.handle('note', undefined as never), 'a function')
  await expectRefusal(() => guidOf(7 as never), 'not number')
})

test.each<[unknown, string]>([
  [{ copies: 0 }, 'copies: 0 is not a whole number from 1 to 3'],
  [{ copies: 4 }, 'from 1 to 3'],
  [{ copies: 1.5 }, 'from 1 to 3'],
  [{ copies: '2' }, 'copies: "2" is not'],
  [{ copies: Object.create(null) }, 'from 1 to 3'],
  [{ expectedCopies: 0 }, 'expectedCopies'],
  [{ expectedCopies: 3.1 }, 'expectedCopies'],
  [{ expectedCopies: Number.NaN }, 'expectedCopies: NaN'],
  [{ expectedCopies: '2' }, 'expectedCopies: "2"'],
  [{ copies: 2, expectedCopies: 2 }, 'together'],
  [{ viaAliases: -1 }, 'from 0 to 8'],
  [{ viaAliases: 9 }, 'from 0 to 8'],
  [{ timeout: 0 }, 'timeout'],
  [{ timeout: '50' }, 'timeout: "50"'],
  [{ signal: new AbortController() }, 'AbortSignal'],
  [{ signal: new EventTarget() }, 'AbortSignal'],
  [new AbortController().signal, '{ signal }'],
  [{ priority: 1 }, 'unknown option "priority"'],
  [null, 'an object'],
])('the options %o of a message are refused', async (options, cause) => {
  await expectRefusal(() => node.send(node.guid, 'note', NOTHING, options as never), cause)
  await expectRefusal(() => node.request(node.guid, 'note', NOTHING, options as never), cause)
})

test.each<[object, string]>([
  [{ listen: ANY_PORT }, 'listen: it must be an array'],
  [{ listen: ['127.0.0.1:0'] }, 'is not a multiaddr'],
  [{ listen: ['/ip4/127.0.0.256/tcp/0'] }, 'is not a multiaddr'],
  [{ listen: ['/ip4/127.0.0.1/tcp/65536'] }, 'is not a multiaddr'],
  [{ listen: ['/ip4/127.0.0.1/udp/0'] }, 'a TCP port'],
  [{ announce: ['/ip4/127.0.0.1'] }, 'a TCP port'],
  [{ bootstrap: [7] }, 'bootstrap: 7 is not a multiaddr'],
  [{ bootstrap: [7n] }, 'is not a multiaddr'],
  [{ bootstrap: [`${ANY_PORT}/p2p/nonsense`] }, 'is not a multiaddr'],
  [{ listen: [65536] }, 'listen: 65536 is not a whole number from 0 to 65535'],
  [{ listen: ['/ip6zone/lo/ip6/fe80::1/tcp/0'] }, 'link-local IPv6 address cannot be used'],
  [{ bootstrap: ['/ip6/fe80::1%lo/tcp/1'] }, 'link-local IPv6 address cannot be used'],
  [{ announce: ['/ip6/fe80::1/tcp/1'] }, 'link-local IPv6 address cannot be used'],
  [{ announce: ['/ip4/0.0.0.0/tcp/1'] }, 'names no host'],
  [{ announce: ['/ip4/224.0.0.1/tcp/1'] }, 'multicast'],
  [{ announce: ['/dns/localhost/tcp/0'] }, 'port 0'],
  [{ announce: ['/ip6/fd74::1/tcp/1'] }, 'cannot run through the overlay'],
  [{ announce: ['/ip4/10.0.0.1/tcp/1'], excludeInterfaces: ['10.0.0.0/8'] }, 'excluded'],
  [{ excludeInterfaces: 'docker*' }, 'excludeInterfaces: it must be an array'],
  [{ waitForJoin: 'no' }, 'waitForJoin: it must be true or false'],
  [{ aliases: 9 }, 'from 0 to 8'],
  [{ dir: '' }, 'dir'],
  [{ privateKey: new Uint8Array(1) }, 'Ed25519'],
  [{ privateKey: { type: 'Ed25519' } }, 'PrivateKey'],
  [{ signal: 'soon' }, 'AbortSignal'],
  [{ networkkey: 'secret' }, 'unknown option "networkkey"'],
  [{ networkKey: 'secret' }, 'its character 1 is not a hex digit'],
  [{ networkKey: new Uint8Array(31) }, 'it has 31 bytes'],
  [{ deny: ['ab'] }, 'deny: "ab" is not a GUID'],
  [{ savedPeers: [] }, 'unknown option "savedPeers"'],
])('the options %o of a node are refused', async (options, cause) => {
  await expectRefusal(() => startNode(options), cause)
})

test.for(['', '10.0.0.0/33', '10.0.0/8', '10.0.*', 'fd00:::1', 7])('%j is no exclusion', (text) =>
  expectRefusal(() => tapestry({ excludeInterfaces: [text as string] }), 'is neither a name'),
)

test('a node refuses options that are no object, and a key that cannot be its own', async () => {
  const { publicKey } = await generateKeyPair('Ed25519')
  const otherType = await generateKeyPair('secp256k1')
  await expectRefusal(() => createNode(null as never), 'an object')
  await expectRefusal(() => createNode(ANY_PORT as never), 'an object')
  await expectRefusal(() => createNode([ANY_PORT] as never), 'an object')
  await expectRefusal(() => startNode({ privateKey: otherType }), 'Ed25519')
  await expectRefusal(() => startNode({ privateKey: publicKey as never }), 'PrivateKey')
})

test.each<[string, unknown]>([
  ['a promise', Promise.resolve({ listen: [] })],
  ['a promise', Object.defineProperty({}, 'then', { value() {} })],
  ['a list or a map', []],
  ['a list or a map', new Map([['timeout', 1]])],
  ['a list or a map', new URLSearchParams()],
  ['a list or a map', new Uint8Array()],
  ['a function', () => ({})],
  ['a number', 7],
  ['an instance of Date', new Date()],
  ['an instance of WeakMap', new WeakMap()],
  ['an instance of Error', new Error()],
  ['an instance of Odd', { [Symbol.toStringTag]: 'Odd' }],
  ['a list or a map', { *[Symbol.iterator]() {} }],
])('%s is refused wherever options are taken', async (kind, value) => {
  const [options, { guid }] = [value as never, node]
  const group = await node.joinGroup('options')
  const calls = [
    () => createNode(options),
    () => createTestnet(1, options),
    () => tapestry(options),
    () => tapestry({ metrics: options }),
    () => node.join([], options),
    () => node.send(guid, 'note', NOTHING, options),
    () => node.request(guid, 'note', NOTHING, options),
    () => node.ping(guid, options),
    () => node.trace(guid, options),
    () => node.accept('service', () => {}, options),
    () => node.connect(guid, 'service', options),
    () => node.protect(GUID, options),
    () => node.linkHistory(GUID, options),
    () => node.publish(GUID, options),
    () => node.unpublish(GUID, options),
    () => node.locate(GUID, options)[Symbol.asyncIterator]().next(),
    () => node.joinGroup('other', options),
    () => group.send(NOTHING, options),
  ]
  for (const call of calls) await expectRefusal(call, `not ${kind}`)
  const policy = { match: options, deny: { relays: [] } }
  await expectRefusal(() => tapestry({ policies: options }), 'policies')
  await expectRefusal(() => tapestry({ policies: { odd: policy } }), 'policies.odd.match')
  await group.leave()
})

test('options may be an instance of a class, or have no prototype', async () => {
  class Patience {
    timeout = 5000
  }
  for (const options of [new Patience(), Object.create(null)]) {
    expect((await node.ping(node.guid, options)).from).toBe(node.guid)
  }
})

test('join takes a list of multiaddrs', async () => {
  for (const given of [undefined, ANY_PORT, Promise.resolve([])]) {
    await expectRefusal(() => node.join(given as never), 'join: it must be an array')
  }
  await expectRefusal(() => node.join(['nonsense']), 'is not a multiaddr')
})

test("the service refuses bad options, and those that are libp2p's to set", async () => {
  await expectRefusal(() => tapestry({ bootstrap: ['nonsense'] }), 'is not a multiaddr')
  await expectRefusal(() => tapestry({ aliases: -1 }), 'from 0 to 8')
  await expectRefusal(() => tapestry({ listen: [] } as never), 'unknown option "listen"')
})

test('a testnet refuses a bad size, a bad share and a node that is not in it', async () => {
  const { alice, bob, cut, setLoss } = await startTestnet()
  for (const size of [0, 257, 1.5, undefined]) {
    await expectRefusal(() => createTestnet(size as never), 'from 1 to 256')
  }
  await expectRefusal(() => createTestnet(2, { loss: 1 } as never), 'unknown option "loss"')
  await expectRefusal(() => setLoss(alice, bob, 30), 'from 0 to 1')
  await expectRefusal(() => setLoss(alice, bob, null as never), 'from 0 to 1')
  await expectRefusal(() => cut(alice, node), 'not a node of this testnet')
  await expectRefusal(() => cut(alice.guid as never, bob), 'not a node of this testnet')
})
