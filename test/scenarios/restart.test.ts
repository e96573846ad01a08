import { expect, test } from 'vitest'
import { minutes, seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import { Simulation, simulate } from '../../sim/engine/simulation.js'
import { distantPair, expectOneOverlay, HELLO, inbox, servers, timeOf, total } from './story.js'

test.each([false, true])('a restarted node is reachable within 2 s (moved: %s)', (moved) => {
  const net = simulate({ nodes: 12, ...servers })
  const bob = net.nodes[5]
  const others = net.nodes.filter((node) => node !== bob)
  const pings = () => others.flatMap((node) => [node.ping(bob.guid), bob.ping(node.guid)])
  timeOf(net, ...pings())
  bob.crash()
  bob.restart({ moved })
  expect(timeOf(net, bob.started) + timeOf(net, ...pings())).toBeLessThan(seconds(2))
})

test('the first messages of a new life are not taken for duplicates', () => {
  const net = simulate({ nodes: 5, ...servers })
  const [alice, bob] = net.nodes
  const received = inbox(alice)
  for (let life = 1; life <= 3; life++) {
    for (let count = 0; count < 10; count++) bob.send(alice.guid, 'mail', HELLO)
    net.run(seconds(1))
    expect(received).toHaveLength(10 * life)
    bob.restart()
    net.finish(bob.started)
  }
})

test.for([
  ['at once', 0, {}],
  ['as three copies', seconds(1), { copies: 3 }],
] as const)(
  'a message under a distant node’s old session reaches it: %s',
  ([, pauseMs, options]) => {
    const net = simulate({ nodes: 60, ...servers })
    const { alice, bob } = distantPair(net)
    const received = inbox(bob)
    net.finish(alice.ping(bob.guid))
    bob.restart()
    net.finish(bob.started)
    net.run(pauseMs)
    alice.send(bob.guid, 'mail', HELLO, options)
    net.run(seconds(2))
    expect(received).toEqual([HELLO])
  },
)

test('a message whose receiver is killed before its ack is reported, and not sent again', () => {
  const net = simulate({ nodes: 5, ...servers })
  const [alice, bob] = net.nodes
  const received = inbox(bob)
  net.cutOneWay(bob, alice)
  alice.send(bob.guid, 'mail', HELLO)
  net.runUntil(() => received.length > 0, seconds(1), 1)
  bob.crash()
  net.heal()
  net.run(seconds(1))
  bob.restart()
  net.run(seconds(15))
  expect(received).toEqual([HELLO])
  expect(alice.undeliverable).toMatchObject([{ to: bob.guid, reason: 'unreachable' }])
})

test('a request whose receiver restarts is not run again, and says so', () => {
  const net = simulate({ nodes: 5, ...servers })
  const [alice, bob] = net.nodes
  let runs = 0
  bob.handleLater('slow', () => void runs++)
  const request = alice.request(bob.guid, 'slow', HELLO)
  net.run(500)
  bob.restart()
  net.run(seconds(5))
  expect(request.result).toMatchObject({ name: 'OutcomeUnknownError' })
  expect(runs).toBe(1)
})

test('a node whose bootstrap is gone gets back in through its saved peers', () => {
  const net = simulate({ nodes: 8, ...servers })
  const [bootstrap, bob] = net.nodes
  bootstrap.crash()
  bob.crash()
  net.run(minutes(2))
  bob.restart({ moved: true, bootstrap: [bootstrap] })
  expect(timeOf(net, bob.started)).toBeLessThan(seconds(2))
  expectOneOverlay(net)
})

test('a node that was suspended for a minute blames nobody, and is back within 2 s', () => {
  const net = simulate({ nodes: 8, ...servers })
  const [alice, ...others] = net.nodes
  // In a full slot, another node would take its place.
  const sleeper = others.find(({ guid }) => alice.overlay.table.slotFor(guid).length < 3) as SimNode
  sleeper.stall(minutes(1))
  net.run(minutes(1))
  net.runUntil(() => alice.overlay.table.get(sleeper.guid)?.absent === false, seconds(2))
  expect(timeOf(net, alice.ping(sleeper.guid), sleeper.ping(alice.guid))).toBeLessThan(500)
  net.run(minutes(1))
  expect(total([sleeper], 'evictions')).toBe(0)
  expectOneOverlay(net)
})

test('a long stall does not make a link slow to notice the next cut', () => {
  const net = new Simulation(servers)
  // On a stream, the acks that a stall holds up all arrive in the end.
  net.network.everywhere = { blocked: 'udp', jitterMs: 5 }
  net.grow(4)
  const [alice, bob] = net.nodes
  net.run(seconds(5))
  for (let count = 0; count < 10; count++) {
    alice.send(bob.guid, 'mail', HELLO)
    net.run(2)
  }
  alice.stall(seconds(20))
  net.run(seconds(20) + 1)
  net.cut(alice, bob)
  alice.send(bob.guid, 'mail', HELLO)
  net.run(seconds(2))
  expect(alice.linkTo(bob)?.state).toBe('down')
})

test('a node that is starved of time evicts nobody, and is evicted by nobody', () => {
  const net = simulate({ nodes: 6, ...servers })
  const [alice, starved] = net.nodes
  const flow = net.flow(alice, starved, { perSecond: 20 })
  for (let turn = 0; turn < 60; turn++) {
    starved.stall(950)
    net.run(seconds(1))
  }
  net.run(seconds(3))
  expect(total(net.nodes, 'evictions')).toBe(0)
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})
