// Publishing objects, locating them, and sending to them, on real sockets.

import { getEventListeners } from 'node:events'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { guidOf, type Holder, type TapestryNode } from '../../src/index.js'
import { createTestnet, type Testnet } from '../../src/testnet.js'
import { bytesOf, eventsOf, failureOf, NOTHING, startNode, startTestnet } from '../support/nodes.js'

let net: Testnet
let alice: TapestryNode
let bob: TapestryNode
let carol: TapestryNode
beforeAll(async () => {
  net = await createTestnet(5)
  ;[alice, bob, carol] = net.nodes
})
afterAll(() => net.stop())

async function locate(node: TapestryNode, ...args: Parameters<TapestryNode['locate']>) {
  const holders: Holder[] = []
  for await (const holder of node.locate(...args)) holders.push(holder)
  return holders.sort((a, b) => a.guid.localeCompare(b.guid))
}

const asHolders = (...nodes: TapestryNode[]): Holder[] =>
  nodes
    .map(({ guid, addresses }) => ({ guid, addresses }))
    .sort((a, b) => a.guid.localeCompare(b.guid))

test('every node finds each holder once, as soon as publish has resolved', async () => {
  const object = guidOf('twice held')
  await Promise.all([alice.publish(object), alice.publish(object), bob.publish(object)])

  for (const node of net.nodes) {
    expect(await locate(node, object.toUpperCase())).toEqual(asHolders(alice, bob))
  }
})

test('a request to an object reaches a holder, and another once that has unpublished', async () => {
  const object = guidOf('moving')
  for (const node of [alice, bob]) {
    node.handle('which', ({ to }) => bytesOf(JSON.stringify(to)))
    await node.publish(object)
  }

  const first = await carol.request({ object }, 'which', NOTHING)
  expect(first.data).toEqual(bytesOf(JSON.stringify({ object })))
  const [gone, left] = first.from === alice.guid ? [alice, bob] : [bob, alice]
  await gone.unpublish(object)

  expect((await carol.request({ object }, 'which', NOTHING)).from).toBe(left.guid)
  expect((await carol.ping({ object })).from).toBe(left.guid)
  expect((await carol.trace({ object })).at(-1)?.guid).toBe(left.guid)
  expect(await locate(carol, object)).toEqual(asHolders(left))
})

test('an unknown object has no holders, and each call says so in its own way', async () => {
  const to = { object: guidOf('unknown') }
  const failures = eventsOf(alice, 'undeliverable')

  expect(await locate(alice, to.object)).toEqual([])
  const calls = [alice.request(to, 'x', NOTHING), alice.ping(to), alice.trace(to)]
  for (const call of calls.map(failureOf)) {
    expect((await call).name).toBe('NoSuchObjectError')
  }
  await alice.unpublish(to.object)
  await alice.send(to, 'x', NOTHING)
  await expect.poll(() => failures).toEqual([{ to, topic: 'x', reason: 'no-such-object' }])
})

test.each<[unknown, unknown]>([
  ['a name', {}],
  [undefined, {}],
  [guidOf('x'), { timeout: 0 }],
  [guidOf('x'), { copies: 2 }],
  [guidOf('x'), null],
])('the object %j with the options %j is refused', async (...args) => {
  const [guid, options] = args as [never, never]
  const refusal = { name: 'InvalidArgumentError' }
  await expect(alice.publish(guid, options)).rejects.toMatchObject(refusal)
  await expect(alice.unpublish(guid, options)).rejects.toMatchObject(refusal)
  await expect(locate(alice, guid, options)).rejects.toMatchObject(refusal)
})

test('an aborted publish leaves the object unpublished, unless another call wants it', async () => {
  const [dropped, kept] = [guidOf('dropped'), guidOf('kept')]
  const controller = new AbortController()
  const { signal } = controller
  const aborted = [dropped, kept].map((object) => failureOf(alice.publish(object, { signal })))
  const other = alice.publish(kept)

  controller.abort()

  for (const error of await Promise.all(aborted)) expect(error).toBe(signal.reason)
  await other
  expect(await locate(bob, dropped)).toEqual([])
  expect(await locate(bob, kept)).toEqual(asHolders(alice))
})

test('a search may be left early, and a signal ends it during a step or between two', async () => {
  const object = guidOf('everywhere')
  await Promise.all(net.nodes.map((node) => node.publish(object)))
  const controller = new AbortController()
  const { signal } = controller

  for await (const holder of alice.locate(object, { signal })) {
    expect(holder.guid).toBe(alice.guid)
    break
  }
  expect(getEventListeners(signal, 'abort')).toEqual([])

  const between = alice.locate(object, { signal })[Symbol.asyncIterator]()
  await between.next()
  const during = failureOf(locate(alice, object, { signal }))
  controller.abort()

  expect(await during).toBe(signal.reason)
  expect(await failureOf(between.next())).toBe(signal.reason)
})

test('a node that stops is a holder no more', async () => {
  const object = guidOf('passing')
  const guest = await startNode({ bootstrap: alice.addresses })
  await Promise.all([guest.publish(object), bob.publish(object)])

  await guest.stop()

  expect(await locate(carol, object)).toEqual(asHolders(bob))
})

test('calls that get no answer time out, or end when the node stops', async () => {
  const { alice, bob, cut } = await startTestnet()
  cut(alice, bob)
  // Alice may be all the roots of some objects, and then needs no answer.
  const objects = Array.from({ length: 200 }, (_, index) => guidOf(`cut off ${index}`))
  const namesOf = async (calls: Promise<unknown>[]) =>
    (await Promise.all(calls.map(failureOf))).map(({ name }) => name)

  const timeout = 50
  const searches = namesOf(objects.map((object) => locate(alice, guidOf(object), { timeout })))
  const publishes = await namesOf(objects.map((object) => alice.publish(object, { timeout })))
  const failed = publishes.filter((name) => name === 'TimeoutError').length
  expect(failed).toBeGreaterThan(0)
  expect(alice.status().objects.published).toBe(objects.length - failed)
  expect(await searches).toContain('TimeoutError')

  const waiting = [
    namesOf(objects.map((object) => alice.publish(object))),
    namesOf(objects.map((object) => locate(alice, guidOf(object)))),
  ]
  await Promise.all([alice.stop(), bob.stop()])
  for (const names of waiting) expect(await names).toContain('NotRunningError')
  const late = [alice.publish(bob.guid), alice.unpublish(bob.guid), locate(alice, bob.guid)]
  expect(await namesOf(late)).toEqual(Array(3).fill('NotRunningError'))
})
