import { expect, test } from 'vitest'
import { minutes, seconds } from '../../sim/engine/scheduler.js'
import { Simulation, simulate } from '../../sim/engine/simulation.js'
import { expectOneOverlay, inbox, seed, servers, total } from './story.js'

test('where UDP is blocked from the start, links ride their streams and hold still', () => {
  // On clean paths, as TCP's wait after a loss is a real outage.
  const net = new Simulation({ seed })
  net.network.everywhere = { blocked: 'udp' }
  net.grow(6)
  const [alice, bob] = net.nodes
  const flow = net.flow(alice, bob, { perSecond: 20 })
  net.run(minutes(1))
  expect(alice.linkTo(bob)).toMatchObject({ state: 'up', transport: 'stream' })
  expect(total(net.nodes, 'failovers')).toBe(0)
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
  expectOneOverlay(net)
})

test('a link moves to a stream when UDP is blocked midway, and back when it is not', () => {
  const net = simulate({ nodes: 2, ...servers })
  const [alice, bob] = net.nodes
  const flow = net.flow(alice, bob, { perSecond: 50 })
  net.impair(alice, bob, { blocked: 'udp' })
  net.run(seconds(10))
  expect(alice.linkTo(bob)).toMatchObject({ state: 'up', transport: 'stream' })
  net.heal()
  net.run(seconds(20))
  expect(alice.linkTo(bob)).toMatchObject({ state: 'up', transport: 'udp' })
  expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})

test('a link outlives its TCP connection, and TCP being blocked', () => {
  const net = simulate({ nodes: 4, ...servers })
  const [alice] = net.nodes
  expect(alice.process.streams.size).toBe(0)
  net.network.everywhere = { blocked: 'tcp' }
  net.run(minutes(2))
  expect(alice.status().links.map(({ state }) => state)).toEqual(['up', 'up', 'up'])
})

test('a peer whose TCP was never open is reached through a relay', () => {
  const net = simulate({ nodes: 4, ...servers })
  const [alice, gateway] = net.nodes
  const bob = net.add({ bootstrap: [gateway] })
  net.impair(alice, bob, { blocked: 'tcp' })
  net.run(minutes(2))
  expect(alice.linkTo(bob)).toBeUndefined()
  expect(net.finish(alice.trace(bob.guid))).toMatchObject([{}, { guid: bob.guid }])
  expectOneOverlay(net)
})

test.each([2, 5])('large messages cross a path that drops large packets (%i nodes)', (nodes) => {
  const net = simulate({ nodes, ...servers })
  const [alice, bob] = net.nodes
  const received = inbox(bob)
  net.network.everywhere = { largestDatagram: 600 }
  alice.send(bob.guid, 'mail', new Uint8Array(100_000))
  net.run(seconds(10))
  expect(received.map(({ length }) => length)).toEqual([100_000])
})

test('two nodes behind NAT are full members, and talk through a third', () => {
  const net = simulate({ nodes: 4, ...servers })
  const [alice, bob] = [net.add({ behind: 'plain-nat' }), net.add({ behind: 'plain-nat' })]
  net.run(minutes(5))
  expectOneOverlay(net)
  expect(net.finish(alice.ping({ key: bob.guid })).from).toBe(bob.guid)
  expect(net.route(alice, bob).map(({ machine }) => machine.middlebox?.kind)).toEqual([
    undefined,
    'plain-nat',
  ])
  expect(total(net.nodes, 'evictions')).toBe(0)
})

test('an overlay works with half of its nodes behind NAT', () => {
  const net = simulate({ nodes: 16, ...servers })
  for (let count = 0; count < 16; count++) net.finish(net.add({ behind: 'plain-nat' }).started)
  net.run(seconds(40))
  expectOneOverlay(net)
})

test('a link follows a NAT that changes its port', () => {
  const net = simulate({ nodes: 3, ...servers })
  const [alice, bob] = [net.nodes[0], net.add({ behind: 'plain-nat' })]
  net.run(seconds(5))
  const flows = [net.flow(alice, bob, { perSecond: 50 }), net.flow(bob, alice, { perSecond: 50 })]
  net.run(seconds(1))
  bob.machine.middlebox?.rebind()
  net.run(seconds(5))
  expect(alice.linkTo(bob)).toMatchObject({ state: 'up', endpoint: bob.machine.endpoint })
  for (const flow of flows) expect(flow.end()).toMatchObject({ lost: 0, twice: 0 })
})
