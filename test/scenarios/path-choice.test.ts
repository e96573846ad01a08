// Path choice: what steady traffic earns, and which path each preference takes (RON §4.2).

import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { simulate } from '../../sim/engine/simulation.js'
import type { PathFacts } from '../../src/core/base/types.js'
import { fan } from './path-story.js'
import { distantPair, HELLO, inbox, seed, timeOf } from './story.js'

const changesIn = (hops: unknown[]) => hops.filter((hop, at) => at && hop !== hops[at - 1]).length

test('steady traffic earns a direct link and measured relays, and gives them up when idle', () => {
  const net = simulate({ nodes: 70, seed })
  const { alice } = distantPair(net)
  // The farthest, as a table would keep the link with a nearer one for its own sake.
  const delayTo = ({ machine }: SimNode) => net.network.delayMs(alice.machine, machine)
  const [bob] = net.nodes
    .filter((node) => !alice.linkTo(node))
    .sort((a, b) => delayTo(b) - delayTo(a))
  const flow = net.flow(alice, bob, { perSecond: 10 })
  net.run(seconds(3))
  expect(alice.linkTo(bob)).toBeUndefined()

  net.run(seconds(10))
  expect(net.route(alice, bob)).toEqual([bob])
  const [{ paths }] = alice.status().paths
  expect(paths.filter(({ relay }) => relay !== null)).toHaveLength(3)
  net.cut(alice, bob)
  net.run(seconds(2))
  expect(net.route(alice, bob)[0].guid).toBe(paths.find(({ relay }) => relay)?.relay)
  expect(flow.end().lost).toBe(0)

  net.heal()
  net.run(seconds(70))
  expect(alice.status().paths).toEqual([])
  expect(alice.linkTo(bob)).toBeUndefined()
})

test('latency, loss and throughput each take their own path, and stay on it', () => {
  const net = simulate({ nodes: 5, seed, topology: fan(200, [40, 50, 150]) })
  const [alice, bob, quickest, balanced, cleanest] = net.nodes
  net.impair(alice, bob, { loss: 0.06 })
  for (const [from, to] of [
    [alice, quickest],
    [quickest, bob],
  ]) {
    net.network.impair(from.machine, to.machine, { loss: 0.05 })
  }
  net.network.impair(balanced.machine, bob.machine, { loss: 0.02 })
  const expected = { latency: quickest, loss: cleanest, throughput: balanced } as const
  const preferences = ['latency', 'loss', 'throughput'] as const
  const flows = preferences.map((prefer) => net.flow(alice, bob, { perSecond: 20, prefer }))
  net.run(seconds(90))

  // Now and then a link that loses 5% loses over a tenth, and is down for a while by right.
  const isQuickestUp = () =>
    [alice.linkTo(quickest), quickest.linkTo(bob)].every((link) => link?.state === 'up')
  for (const prefer of preferences) {
    const hops = Array.from({ length: 40 }, () => {
      net.run(500)
      net.runUntil(isQuickestUp, seconds(60), 500)
      return net.route(alice, bob, { prefer })[0]
    })
    expect(hops.filter((hop) => hop === expected[prefer]).length, prefer).toBeGreaterThan(30)
  }
  for (const flow of flows) expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})

test.for(['latency', 'loss', 'throughput'] as const)(
  '%s does not flap between near equals',
  (prefer) => {
    const net = simulate({ nodes: 4, seed, topology: fan(300, [100, 101]) })
    const [alice, bob] = net.nodes
    net.network.everywhere = { jitterMs: 6, loss: 0.01 }
    net.flow(alice, bob, { perSecond: 10, prefer })
    net.run(seconds(30))
    // Noise passes for a real lead now and then, so the rate is judged over many minutes.
    const minutes = 16
    const choices = Array.from({ length: 60 * minutes }, () => {
      net.run(seconds(1))
      return alice.status().paths[0].choices[0].relay
    })
    expect(changesIn(choices) / minutes).toBeLessThanOrEqual(1 / 2)
  },
)

test.for([
  [97, 'stays direct'],
  [92, 'moves'],
] as const)('with a relay path of %i ms beside 100, a flow %s', ([relayMs, outcome]) => {
  const net = simulate({ nodes: 3, seed, topology: fan(100, [relayMs]) })
  const [alice, bob, relay] = net.nodes
  net.flow(alice, bob, { perSecond: 10, prefer: 'latency' })
  net.run(seconds(20))
  const route = net.route(alice, bob, { prefer: 'latency' })
  expect(route).toEqual(outcome === 'moves' ? [relay, bob] : [bob])
})

test('a reply retraces the path that its request chose', () => {
  const net = simulate({ nodes: 3, seed, topology: fan(200, [40]) })
  const [alice, bob] = net.nodes
  inbox(bob)
  net.flow(alice, bob, { perSecond: 10, prefer: 'latency' })
  net.run(seconds(5))
  expect(timeOf(net, alice.request(bob.guid, 'mail', HELLO, { prefer: 'latency' }))).toBeCloseTo(40)
  expect(timeOf(net, alice.request(bob.guid, 'mail', HELLO))).toBeCloseTo(200)
})

test("an application's metric picks its path, and one that throws rules a path out", () => {
  const metrics = {
    longest({ latency }: PathFacts): number {
      if (latency > 140) throw new Error('too long')
      return -latency
    },
  }
  const topology = fan(40, [60, 100, 150])
  const net = simulate({ nodes: 5, seed, topology, paths: () => ({ metrics }) })
  const [alice, bob, , middling] = net.nodes
  const prefer = { metric: 'longest' }
  net.flow(alice, bob, { perSecond: 10, prefer })
  net.run(seconds(10))
  expect(net.route(alice, bob, { prefer })).toEqual([middling, bob])
  const unknown = alice.send(bob.guid, 'mail', HELLO, { prefer: { metric: 'toString' } })
  expect(() => net.finish(unknown)).toThrow('no metric named "toString": this node has "longest"')
})

test('summaries arrive during an outage, and a flow leaves a relay that has lost its last leg', () => {
  const net = simulate({ nodes: 5, seed, topology: fan(200, [40, 60, 80]) })
  const [alice, bob, best, second] = net.nodes
  net.cut(alice, bob)
  const flow = net.flow(alice, bob, { perSecond: 50, prefer: 'latency' })
  net.run(seconds(8))
  expect(net.route(alice, bob, { prefer: 'latency' })).toEqual([best, bob])
  net.cut(best, bob)
  net.run(seconds(6))
  expect(net.route(alice, bob, { prefer: 'latency' })).toEqual([second, bob])
  expect(flow.end().lost).toBe(0)
})

test('in a small overlay, a member that neither end is linked with becomes a relay', () => {
  const net = simulate({ nodes: 50, seed })
  const { alice, bob } = distantPair(net)
  net.flow(alice, bob, { perSecond: 5, prefer: 'latency' })
  const others = net.nodes.filter((node) => node !== alice && node !== bob)
  const untried = () => others.filter((node) => !alice.linkTo(node) || !bob.linkTo(node)).length
  // One neighbour, drawn at random, is asked for its members about every 16 s.
  for (let round = 0; round < 8 && untried() > 0; round++) net.run(seconds(16))
  expect(untried()).toBe(0)
})

test('in a large overlay, a flow opens only a few links', () => {
  const net = simulate({ nodes: 100, seed, settleMs: seconds(2) })
  const { alice, bob } = distantPair(net)
  net.flow(alice, bob, { perSecond: 5, prefer: 'latency' })
  net.run(seconds(10))
  expect(alice.overlay.sizes().heldLinks).toBeLessThanOrEqual(16)
  expect(alice.linkTo(bob)?.state).toBe('up')
})

test("a link's history is bounded, and its summary shows loss one way only", () => {
  const net = simulate({ nodes: 2, seed, topology: fan(30, []) })
  const [alice, bob] = net.nodes
  net.flow(alice, bob, { perSecond: 20 })
  net.run(seconds(260))
  net.network.impair(alice.machine, bob.machine, { loss: 0.05 })
  net.run(seconds(40))
  const recent = alice.overlay.links.history(bob.guid, seconds(40))
  expect(recent.loss).toBeGreaterThan(0.03)
  expect(recent.loss).toBeLessThan(0.07)
  expect(recent.rtt?.median).toBeCloseTo(30, 0)
  expect(bob.overlay.links.history(alice.guid, seconds(40)).loss).toBe(0)
  expect(alice.overlay.links.history(bob.guid, Infinity).samples).toHaveLength(256)
})
