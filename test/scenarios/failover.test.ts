import { expect, test } from 'vitest'
import { minutes, seconds } from '../../sim/engine/scheduler.js'
import { simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { distantPair, HELLO, inbox, seed, servers, total } from './story.js'

/** Round trips of 10 ms, and a flow from the first node to the second that has run for a while. */
function steadyFlow() {
  const net = simulate({ nodes: 5, seed, topology: uniform(5) })
  const [alice, bob] = net.nodes
  const flow = net.flow(alice, bob, { perSecond: 100 })
  net.run(seconds(1))
  return { net, alice, bob, flow }
}

test('a cut last hop is detoured without losing a message, and taken again once healed', () => {
  const { net, alice, bob, flow } = steadyFlow()
  net.cut(alice, bob)
  net.run(seconds(5))
  expect(net.finish(alice.trace(bob.guid))).toMatchObject([{ via: 'detour' }, { guid: bob.guid }])
  net.heal()
  net.run(seconds(5))
  expect(net.route(alice, bob)).toEqual([bob])
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
  expect(flow.longestGapMs).toBeLessThan(100)
})

test('a cut primary gives way to a backup of its slot', () => {
  const net = simulate({ nodes: 80, ...servers })
  const { alice, bob, route } = distantPair(net)
  const flow = net.flow(alice, bob, { perSecond: 100 })
  net.run(seconds(1))
  net.cut(alice, route[0])
  // Later, repair may find the slot a new primary.
  net.run(500)
  expect(net.finish(alice.trace(bob.guid))[0].via).toBe('backup')
  net.run(seconds(3))
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})

test.each(['there', 'back'])('traffic stays off a path whose way %s has failed', (way) => {
  const { net, alice, bob, flow } = steadyFlow()
  if (way === 'there') net.cutOneWay(alice, bob)
  else net.cutOneWay(bob, alice)
  for (let second = 0; second < 40; second++) {
    net.run(seconds(1))
    expect(alice.linkTo(bob)?.state).toBe('down')
  }
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
  expect(flow.longestGapMs).toBeLessThan(100)
})

test('a link that loses 30% is left, and one that loses 2% is kept', () => {
  for (const [loss, hops] of [
    [0.3, 2],
    [0.02, 1],
  ]) {
    const { net, alice, bob, flow } = steadyFlow()
    net.impair(alice, bob, { loss })
    net.run(seconds(10))
    expect(net.route(alice, bob)).toHaveLength(hops)
    expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
    expect(flow.longestGapMs).toBeLessThan(150)
  }
})

test('a lossy link is better than none', () => {
  const net = simulate({ nodes: 2, ...servers })
  const [alice, bob] = net.nodes
  net.impair(alice, bob, { loss: 0.3 })
  const flow = net.flow(alice, bob, { perSecond: 50 })
  net.run(seconds(20))
  expect(alice.linkTo(bob)?.state).toBe('down')
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})

test('a flapping link holds the route still, and loses nothing', () => {
  const { net, alice, bob, flow } = steadyFlow()
  const states: unknown[] = []
  for (let flap = 0; flap < 30; flap++) {
    net.cut(alice, bob)
    net.run(seconds(1))
    net.heal()
    net.run(seconds(1))
    states.push(alice.linkTo(bob)?.state)
  }
  expect(states.slice(2)).not.toContain('up')
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})

test('a link that died while idle costs the next message less than a second', () => {
  const net = simulate({ nodes: 8, ...servers })
  const [alice, bob] = net.nodes
  const received = inbox(bob)
  net.run(minutes(6))
  net.cut(alice, bob)
  alice.send(bob.guid, 'mail', HELLO)
  net.run(seconds(1))
  expect(received).toEqual([HELLO])
})

test('a relay that crashes costs only what it held', () => {
  const { net, alice, bob, flow } = steadyFlow()
  net.cut(alice, bob)
  net.run(seconds(3))
  net.route(alice, bob)[0].crash()
  net.run(seconds(5))
  expect(flow.end().lost).toBeLessThanOrEqual(1)
  expect(flow.twice).toBe(0)
  expect(flow.longestGapMs).toBeLessThan(300)
})

test('a detour goes on until it finds the one neighbour that can help', () => {
  const { net, alice, bob, flow } = steadyFlow()
  const helper = net.nodes[4]
  for (const node of net.nodes) if (node !== helper && node !== bob) net.cut(node, bob)
  net.run(seconds(5))
  expect(net.route(alice, bob).slice(-2)).toEqual([helper, bob])
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})

test('a total outage of a few seconds only delays messages', () => {
  const { net, bob, flow } = steadyFlow()
  net.partition([bob])
  net.run(seconds(4))
  net.heal()
  net.run(seconds(5))
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})

test('a message that no route can take is reported', () => {
  const net = simulate({ nodes: 5, ...servers })
  const [alice, bob] = net.nodes
  bob.crash()
  alice.send(bob.guid, 'mail', HELLO)
  net.run(seconds(20))
  expect(alice.undeliverable).toMatchObject([{ to: bob.guid, topic: 'mail' }])
})

test('a cut in the middle of 1 MiB loses none of it', () => {
  const net = simulate({ nodes: 5, ...servers })
  const [alice, bob] = net.nodes
  const received = inbox(bob)
  const data = net.random.bytes(1024 * 1024)
  alice.send(bob.guid, 'mail', data)
  net.run(150)
  expect(received).toEqual([])
  net.cut(alice, bob)
  net.run(seconds(8))
  expect(received.map((each) => Buffer.compare(each, data))).toEqual([0])
})

test('a path with heavy jitter soon stops causing false alarms', () => {
  const { net, flow } = steadyFlow()
  const extra = () => total(net.nodes, 'copiesMade') + total(net.nodes, 'resent')
  net.network.everywhere = { jitterMs: 100 }
  net.run(seconds(20))
  const before = extra()
  net.run(seconds(60))
  expect(extra() - before).toBeLessThan(0.01 * 60 * 100)
  expect(total(net.nodes, 'evictions')).toBe(0)
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})

// Bob is the second node, so he has not dialled that relay, and must name it all the same.
test('a flow finds the one relay that still reaches its end', () => {
  const net = simulate({ nodes: 16, ...servers })
  const [alice, bob, ...others] = net.nodes
  const distance = (node: (typeof others)[number]) =>
    net.network.delayMs(alice.machine, node.machine)
  const [farthest] = others.toSorted((a, b) => distance(b) - distance(a))
  const flow = net.flow(alice, bob, { perSecond: 10, prefer: 'loss' })
  net.run(seconds(5))
  for (const other of [alice, ...others]) if (other !== farthest) net.cut(other, bob)
  net.run(seconds(10))
  const route = net.route(alice, bob, { prefer: 'loss' })
  expect(route.map(({ guid }) => guid)).toEqual([farthest.guid, bob.guid])
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})
