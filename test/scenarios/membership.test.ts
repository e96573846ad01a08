import { expect, test } from 'vitest'
import { minutes, seconds } from '../../sim/engine/scheduler.js'
import { simulate } from '../../sim/engine/simulation.js'
import { expectOneOverlay, HELLO, inbox, servers, timeOf, total } from './story.js'

test('40 nodes that join at one moment make one overlay', () => {
  const net = simulate({ nodes: 3, ...servers })
  const newcomers = Array.from({ length: 40 }, () => net.add())
  for (const node of newcomers) net.finish(node.started)
  net.run(seconds(1))
  expectOneOverlay(net)
})

test('a chain of nodes, each joining through one that is still joining, makes one overlay', () => {
  const net = simulate({ nodes: 1, ...servers })
  for (let count = 0; count < 12; count++) net.add({ bootstrap: net.nodes.slice(-1) })
  net.run(seconds(20))
  expect(net.members).toHaveLength(13)
  expectOneOverlay(net)
})

test('a newcomer can be reached the moment that it has joined', () => {
  const net = simulate({ nodes: 30, ...servers })
  const newcomer = net.add()
  const received = inbox(newcomer)
  net.finish(newcomer.started)
  for (const node of net.nodes) node.send(newcomer.guid, 'mail', HELLO)
  net.run(seconds(1))
  expect(received).toHaveLength(31)
})

test('two nodes that dial each other at once end with one working link', () => {
  const net = simulate({ nodes: 2, ...servers })
  const [alice, bob] = net.nodes
  alice.restart({ bootstrap: [bob] })
  bob.restart({ bootstrap: [alice] })
  net.run(seconds(5))
  for (const node of net.nodes) {
    expect(node.status().links).toMatchObject([{ state: 'up', transport: 'udp' }])
  }
  expect(total(net.nodes, 'failovers')).toBe(0)
})

test('a bootstrap that is down is named in the error, and tried until it is up', () => {
  const net = simulate({ nodes: 1, ...servers })
  const [alice] = net.nodes
  alice.kill()
  const bob = net.add({ bootstrap: [alice] })
  expect(() => net.finish(bob.started)).toThrow(/\/sim\/0\/tcp\/4001.*refused/s)
  net.run(minutes(5))
  alice.restart()
  net.run(seconds(20))
  expect(bob.status().joined).toBe(true)
})

test('a node that leaves is out of every table at once, and what it sent arrives', () => {
  const net = simulate({ nodes: 20, ...servers })
  const [alice, leaver] = net.nodes
  const received = inbox(alice)
  for (let count = 0; count < 200; count++) leaver.send(alice.guid, 'mail', new Uint8Array(1000))
  expect(timeOf(net, leaver.stop())).toBeLessThan(seconds(2))
  net.run(200)
  expect(received).toHaveLength(200)
  expect(net.members.filter((node) => node.overlay.table.get(leaver.guid))).toEqual([])
  expectOneOverlay(net)
})

test('a relay that leaves costs its flow nothing', () => {
  const net = simulate({ nodes: 6, ...servers })
  const [alice, bob] = net.nodes
  net.cut(alice, bob)
  const flow = net.flow(alice, bob, { perSecond: 100 })
  net.run(seconds(2))
  net.route(alice, bob)[0].stop()
  net.run(seconds(4))
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})

test('a stop in the middle of a dial or a join ends within 2 s', () => {
  const net = simulate({ nodes: 10, ...servers })
  for (const afterMs of [0, 50, 150, 300, 600]) {
    const node = net.add()
    net.run(afterMs)
    expect(timeOf(net, node.stop())).toBeLessThan(seconds(2))
    expect(node.overlay.sizes().timers).toBe(0)
  }
  net.run(seconds(45))
  expectOneOverlay(net)
})

test('crashed nodes stop being roots within seconds, and are evicted much later', () => {
  const net = simulate({ nodes: 30, ...servers })
  const crashed = net.random.sample(net.nodes, 9)
  for (const node of crashed) node.crash()
  net.run(seconds(20))
  expect(total(net.members, 'evictions')).toBe(0)
  expectOneOverlay(net)
  net.run(minutes(1))
  const listed = net.members.flatMap(({ overlay }) => overlay.table.entries())
  expect(listed.filter(({ guid }) => crashed.some((node) => node.guid === guid))).toEqual([])
})

test('a node that is cut off from one neighbour is never evicted, and keeps its keys', () => {
  const net = simulate({ nodes: 8, ...servers })
  const [alice, bob] = net.nodes
  net.cut(alice, bob)
  net.run(minutes(3))
  expect(total(net.nodes, 'evictions')).toBe(0)
  expect(net.finish(alice.ping({ key: bob.guid })).from).toBe(bob.guid)
})

test('a partition that outlasts every timeout merges in 30 s', () => {
  const net = simulate({ nodes: 14, ...servers })
  net.partition(net.random.sample(net.nodes, 6))
  net.run(minutes(7))
  expect(total(net.nodes, 'evictions')).toBeGreaterThan(0)
  net.heal()
  net.run(seconds(28))
  expectOneOverlay(net)
})

test('an hour of churn leaves a node holding no more than it did early on', () => {
  const net = simulate({ nodes: 6, ...servers, aliases: 1 })
  const [alice] = net.nodes
  const churn = (rounds: number): number => {
    let most = 0
    for (let round = 0; round < rounds; round++) {
      const victim = net.random.pick(net.members.slice(1))
      alice.request(victim.guid, 'mail', HELLO)
      if (round % 2) victim.crash()
      else victim.stop()
      net.add({ bootstrap: [alice] })
      net.run(seconds(30))
      const { timers, links, channels, pointers, requests } = alice.overlay.sizes()
      most = Math.max(most, timers + links + channels + pointers + requests)
    }
    return most
  }
  const early = churn(30)
  expect(churn(90)).toBeLessThan(1.3 * early)
})
