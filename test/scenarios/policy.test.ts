// Policies (RON §4.3): the entry node tags a message, and every hop obeys the tag.

import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { CallOptions } from '../../sim/engine/sim-node.js'
import { InvalidArgumentError, PolicyError } from '../../src/core/base/errors.js'
import { BY_FAR, type Guids, onlyFar, SECRET, stage } from './policy-story.js'
import { inbox, randomKey } from './story.js'

const strict = (guids: Guids) => ({ strict: { match: {}, deny: onlyFar(guids) } })
const LARGE = Uint8Array.from(Buffer.alloc(20_000, SECRET))

test.for<CallOptions>([
  {},
  { copies: 3 },
  { expectedCopies: 3 },
  { viaAliases: 2 },
  { prefer: 'latency' },
])('messages and replies, small and large, keep to the one permitted path: %j', (options) => {
  const { net, alice, bob, links } = stage(strict)
  const mail = inbox(bob)
  for (const data of [SECRET, LARGE, SECRET, SECRET]) {
    alice.send(bob.guid, 'mail', data, options)
    expect(net.finish(alice.request(bob.guid, 'mail', data, options)).data).toEqual(data)
    net.run(seconds(1))
  }
  expect(mail).toHaveLength(8)
  expect(links()).toEqual(BY_FAR)
  expect(alice.undeliverable).toEqual([])
})

test('a message to a key or an object obeys the rule for the node that it turns out to be for', () => {
  const { net, alice, bob, links } = stage((guids) => ({
    toBob: { match: { to: [guids.bob] }, deny: onlyFar(guids) },
  }))
  const [mail, object] = [inbox(bob), randomKey(net)]
  net.finish(bob.publish(object))
  for (const address of [{ key: bob.guid }, { object }]) {
    alice.send(address, 'mail', SECRET)
    net.finish(alice.request(address, 'mail', SECRET))
  }
  net.run(seconds(1))
  expect(mail).toHaveLength(4)
  expect(links()).toEqual(BY_FAR)
})

test('a rule binds only the traffic that matches it, or names it', () => {
  const { net, alice, bob, near, far } = stage((guids) => ({
    byTopic: { match: { topics: ['bank/*', 'keys'] }, deny: onlyFar(guids) },
    byOrigin: { match: { from: [guids.near] }, deny: onlyFar(guids) },
    byName: { deny: onlyFar(guids) },
  }))
  for (const options of [{ topic: 'bank/pay' }, { topic: 'keys' }, { policy: 'byName' }]) {
    expect(net.route(alice, bob, options)).toEqual([far, bob])
  }
  for (const topic of ['bank', 'keys/old']) expect(net.route(alice, bob, { topic })).toEqual([bob])
  expect(net.route(alice, near, { policy: 'byName' })).toEqual([near])
})

test('a relay that does not have the policy obeys the tag when it fails over', () => {
  const { net, alice, bob, near, middle, links } = stage((guids) => ({
    strict: { match: {}, deny: { links: [[guids.near, guids.bob]], relays: [guids.far] } },
  }))
  const mail = inbox(bob)
  net.cut(alice, bob)
  net.cut(alice, middle)
  alice.send(bob.guid, 'mail', SECRET)
  net.run(seconds(3))
  expect(mail).toEqual([SECRET])
  expect(net.route(alice, bob)).toEqual([near, middle, bob])
  expect(links().filter((link) => /far|bob-near/.test(link))).toEqual([])
})

test("a clique's members keep a stranger's traffic off their links, and use them for their own", () => {
  const { net, alice, bob, near, middle, far, links } = stage(
    (guids) => ({ campus: { clique: [guids.near, guids.bob] } }),
    ['near', 'bob'],
  )
  inbox(bob)
  for (const node of [bob, middle, far]) net.cut(alice, node)
  net.run(seconds(10))
  expect(net.finish(alice.request(bob.guid, 'mail', SECRET)).data).toEqual(SECRET)
  expect(links()).toContain('alice-near')
  expect(links()).not.toContain('bob-near')
  net.finish(near.request(bob.guid, 'mail', SECRET))
  expect(links()).toContain('bob-near')
})

test('a protected flow has no denied path for its second, and does not fail over to one', () => {
  const { net, alice, bob, far, links } = stage(strict)
  const mail = inbox(bob)
  const protection = net.finish(alice.protect(bob, 30))
  expect(protection.status()).toMatchObject({
    path: [far.guid, bob.guid],
    reason: 'no-second-path',
  })
  net.cut(far, bob)
  alice.send(bob.guid, 'mail', SECRET)
  net.run(seconds(3))
  expect(mail).toEqual([])
  net.heal()
  net.run(seconds(6))
  expect(mail).toEqual([SECRET])
  expect(links()).toEqual(BY_FAR)
})

test("a protected flow's copies obey a rule for their topic", () => {
  const { net, alice, bob, links } = stage((guids) => ({
    strict: { match: { topics: ['mail'] }, deny: onlyFar(guids) },
  }))
  inbox(bob)
  expect(net.finish(alice.protect(bob, 20)).status().state).toBe('double')
  net.finish(alice.request(bob.guid, 'mail', SECRET))
  expect(links()).toEqual(BY_FAR)
})

test('a sender whose every link is denied gets an error at once', () => {
  const { alice, bob } = stage((guids) => ({
    none: { match: {}, deny: { ...onlyFar(guids), relays: [guids.near, guids.middle, guids.far] } },
  }))
  expect(alice.send(bob.guid, 'mail', SECRET).result).toBeInstanceOf(PolicyError)
  expect(alice.request(bob.guid, 'mail', SECRET).result).toBeInstanceOf(PolicyError)
})

test('when the one permitted path fails, the sender is told, and nothing takes another', () => {
  const { net, alice, bob, far, links } = stage(strict)
  const mail = inbox(bob)
  net.cut(far, bob)
  net.run(seconds(10))
  for (const options of [{}, { copies: 3, viaAliases: 2 }]) {
    for (const data of [SECRET, LARGE]) {
      expect(() => net.finish(alice.request(bob.guid, 'mail', data, options))).toThrow(PolicyError)
    }
  }
  alice.send({ key: bob.guid }, 'mail', SECRET)
  alice.send(bob.guid, 'mail', SECRET)
  net.run(seconds(15))
  expect(alice.undeliverable).toEqual([
    { to: { key: bob.guid }, topic: 'mail', reason: 'denied' },
    { to: bob.guid, topic: 'mail', reason: 'denied' },
  ])
  expect(mail).toEqual([])
  expect(BY_FAR).toEqual(expect.arrayContaining(links()))
})

test('a message that is sent again to a restarted node keeps its constraint', () => {
  const { net, alice, bob, links } = stage((guids) => ({ byName: { deny: onlyFar(guids) } }))
  const mail = inbox(bob)
  net.cut(alice, bob)
  bob.restart({ bootstrap: net.nodes.slice(2) })
  net.run(seconds(1))
  alice.send(bob.guid, 'mail', SECRET, { policy: 'byName' })
  net.run(seconds(5))
  expect(mail).toEqual([SECRET])
  expect(links()).toEqual(BY_FAR)
})

test.for<CallOptions>([{ policy: 'lax' }, { prefer: { metric: 'price' } }])(
  'an unknown name is an error: %j',
  (options) => {
    const { alice, bob } = stage(strict)
    const calls = [
      alice.send(bob.guid, 'mail', SECRET, options),
      alice.request({ key: bob.guid }, 'mail', SECRET, options),
      alice.trace(bob.guid, options),
    ]
    for (const { result } of calls) expect(result).toBeInstanceOf(InvalidArgumentError)
  },
)

test('a message whose constraint is lost waits for it at the relay, through an outage too', () => {
  const { net, alice, bob, far, links } = stage(strict)
  const mail = inbox(bob)
  // The constraint leaves with a request that is given up, and so is never sent again for its sake.
  net.cutOneWay(alice, far)
  alice.request(bob.guid, 'nothing', new Uint8Array(0), { timeoutMs: 1 })
  net.run(1)
  net.heal()
  alice.send(bob.guid, 'mail', SECRET)
  net.run(1)
  net.cutOneWay(alice, far)
  net.run(seconds(3))
  expect({ mail, waiting: far.overlay.sizes().held }).toEqual({ mail: [], waiting: 1 })
  net.heal()
  net.run(seconds(5))
  expect(mail).toEqual([SECRET])
  expect(links()).toEqual(BY_FAR)
})
