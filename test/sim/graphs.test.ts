import { expect, test } from 'vitest'
import { Network } from '../../sim/engine/network.js'
import { Random } from '../../sim/engine/random.js'
import { Scheduler } from '../../sim/engine/scheduler.js'
import type { RouterGraph } from '../../sim/topology/network-map.js'
import { GraphTopology, hostsOf, topologyOf } from '../../sim/topology/placement.js'
import { ShortestPaths } from '../../sim/topology/shortest-paths.js'
import { transitStub } from '../../sim/topology/transit-stub.js'

/** A line 0-1-2-3 with delays of 1, 2 and 3 ms, and a link of 10 ms that makes it a ring. */
const RING: RouterGraph = {
  kind: 'routers',
  routers: ['a', 'b', 'c', 'd'].map((name) => ({ name })),
  links: [
    { a: 0, b: 1, delayMs: 1 },
    { a: 1, b: 2, delayMs: 2 },
    { a: 2, b: 3, delayMs: 3 },
    { a: 0, b: 3, delayMs: 10 },
  ],
}

test('the shortest path has the least delay, and not the fewest links', () => {
  const paths = new ShortestPaths(RING)
  expect(paths.delayMs(0, 3)).toBe(6)
  expect(paths.links(0, 3)).toEqual([0, 1, 2])
  expect(paths.links(3, 0)).toEqual([2, 1, 0])
})

test('among equal paths, both ends and each router on the way choose the same', () => {
  const graph = transitStub(new Random(1), 200)
  const random = new Random(2)
  for (let pair = 0; pair < 50; pair++) {
    const [from, to] = [random.below(200), random.below(200)]
    const links = new ShortestPaths(graph).links(from, to)
    expect(new ShortestPaths(graph).links(to, from).reverse()).toEqual(links)
    if (from === to) continue
    const { a, b } = graph.links[links[0]]
    expect(new ShortestPaths(graph).links(a === from ? b : a, to)).toEqual(links.slice(1))
  }
})

test('a failed link breaks every path over it, and no other', () => {
  const topology = new GraphTopology(new ShortestPaths(RING), [0, 1, 2, 3])
  const network = new Network(new Scheduler(), topology, new Random(1))
  const machines = RING.routers.map(() => network.addMachine())
  const from = (site: number) => machines.map((to) => network.transit(machines[site], to, 'udp', 1))
  topology.fail(1)
  expect(from(0)).toEqual([0.25, 1, undefined, undefined])
  expect(from(3)).toEqual([undefined, undefined, 3, 0.25])
  network.heal()
  expect(from(0)).toEqual([0.25, 1, 3, 6])
})

test('the losses of the links of a path compound', () => {
  const topology = new GraphTopology(new ShortestPaths(RING), [0, 3])
  topology.fail(0, 0.5)
  topology.fail(2, 0.5)
  expect(topology.loss(0, 1)).toBe(0.75)
  topology.fail(0, 0)
  expect(topology.loss(1, 0)).toBe(0.5)
})

test('a one-way delay in a matrix is half the round trip, wherever the hosts are put', () => {
  const roundTripsMs = [0, 1, 2].map((row) => [0, 1, 2].map((column) => 10 * (row + column)))
  const { delayMs } = topologyOf({ kind: 'matrix', roundTripsMs }, new Random(1))
  expect([delayMs(0, 1), delayMs(1, 2), delayMs(0, 2)].sort((a, b) => a - b)).toEqual([5, 10, 15])
})

test.each([2, 3, 11, 100, 5000])('a transit-stub graph of %i routers keeps its rules', (count) => {
  const graph = transitStub(new Random(count), count)
  const { routers, links } = graph
  const paths = new ShortestPaths(graph)
  expect(routers).toHaveLength(count)
  expect(routers.every((_, router) => paths.delayMs(0, router) < Infinity)).toBe(true)
  expect(new Set(links.map(({ a, b }) => [a, b].sort().join())).size).toBe(links.length)
  const broken = links.filter(({ a, b, delayMs }) => {
    const roles = [routers[a].role, routers[b].role]
    if (roles.includes('transit')) return delayMs !== 30 || roles.includes('stub')
    return delayMs !== 2 || routers[a].domain !== routers[b].domain
  })
  expect(broken).toEqual([])
  expect(hostsOf(graph).map((host) => routers[host].role)).not.toContain('transit')
})
