import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import { simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { HELLO, inbox, seed, timeOf, total } from './story.js'

const MIB = 1024 * 1024
const uplink = { bitsPerSecond: 4_000_000, queueMs: 50 }

test('a burst fills a thin uplink without loss, waste or a link going down', () => {
  const net = simulate({ nodes: 4, seed, uplink })
  const [alice, bob] = net.nodes
  const received = inbox(bob)
  const before = alice.machine.bytesSent
  for (let count = 0; count < 2000; count++) alice.send(bob.guid, 'mail', new Uint8Array(1000))
  const tookMs = net.runUntil(() => received.length === 2000, seconds(10))
  expect((8 * 2000 * 1000) / (tookMs / 1000)).toBeGreaterThan(0.7 * uplink.bitsPerSecond)
  expect(alice.machine.bytesSent - before).toBeLessThan(1.3 * 2000 * 1000)
  expect(alice.linkTo(bob)?.state).toBe('up')
})

test('a sender waits while its queue is full', () => {
  const net = simulate({ nodes: 2, seed, uplink })
  const [alice, bob] = net.nodes
  inbox(bob)
  const sends = [1, 2].map(() => alice.send(bob.guid, 'mail', new Uint8Array(MIB)))
  expect(sends.map(({ result }) => result)).toEqual(['queued', undefined])
  expect(timeOf(net, ...sends)).toBeGreaterThan(seconds(1))
})

test('a small flow gets through a relay that a large one fills', () => {
  const net = simulate({ nodes: 4, seed })
  const [alice, bob, hog, relay] = net.nodes
  net.cut(alice, bob)
  net.cut(hog, bob)
  net.cut(alice, hog)
  relay.machine.uplink = uplink
  net.run(seconds(15))
  net.flow(hog, bob, { perSecond: 100, bytes: 10_000 })
  const flow = net.flow(alice, bob, { perSecond: 20 })
  net.run(seconds(8))
  expect(flow.end().lost).toBe(0)
  expect(Math.max(...flow.delaysMs())).toBeLessThan(400)
})

test('a stalled handler holds bounded memory, and blocks no other topic or peer', () => {
  const net = simulate({ nodes: 3, seed })
  const [alice, bob, carol] = net.nodes
  let heldBytes = 0
  bob.handleLater('stuck', ({ data }) => {
    heldBytes += data.length
  })
  inbox(bob)
  for (let count = 0; count < 80; count++) {
    net.finish(alice.send(bob.guid, 'stuck', new Uint8Array(MIB / 2)))
  }
  net.run(seconds(2))
  // A peer's share is 16 MiB, and each message costs a little more than its bytes.
  expect(heldBytes).toBe(16 * MIB - MIB / 2)
  expect(total([bob], 'messagesRefused')).toBeGreaterThan(0)
  expect(alice.undeliverable[0]).toEqual({ to: bob.guid, topic: 'stuck', reason: 'overloaded' })
  const others = [alice, carol].map((node) => node.request(bob.guid, 'mail', HELLO))
  expect(timeOf(net, ...others)).toBeLessThan(200)
})

test('twice what a thin uplink carries takes no link down', () => {
  const net = simulate({ nodes: 6, seed, topology: uniform(5) })
  const [alice, bob] = net.nodes
  const states = new Set<string>()
  alice.machine.uplink = { bitsPerSecond: 1_000_000, queueMs: 20 }
  alice.overlay.links.changes.listen(({ state }) => states.add(state))
  const flow = net.flow(alice, bob, { perSecond: 250, bytes: 1000 })
  net.run(seconds(10))
  expect(states).not.toContain('down')
  expect(flow.delivered).toBeGreaterThan(0.75 * 1250)
})

test('a path that loses much is left, even by a flow that fills it', () => {
  const net = simulate({ nodes: 4, seed, topology: uniform(5) })
  const [alice, bob] = net.nodes
  net.flow(alice, bob, { perSecond: 2000, bytes: 1000 })
  net.run(seconds(1))
  net.impair(alice, bob, { loss: 0.2, jitterMs: 5 })
  expect(net.runUntil(() => alice.linkTo(bob)?.state === 'down', seconds(5))).toBeLessThan(1000)
})
