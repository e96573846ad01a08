import { expect, test } from 'vitest'
import { Simulation, simulate } from '../../sim/engine/simulation.js'
import type { Setting } from '../../sim/experiment.js'
import { ronGains } from '../../sim/experiments/ron/gains.js'
import { latencyWithMargin } from '../../sim/experiments/ron/hysteresis.js'
import type { RouterGraph, RttMatrix } from '../../sim/topology/network-map.js'
import { GraphTopology } from '../../sim/topology/placement.js'
import { ShortestPaths } from '../../sim/topology/shortest-paths.js'
import { uniform } from '../../sim/topology/topology.js'
import { repliesOf } from '../../sim/trials/churn.js'
import { drawFault, runOutage } from '../../sim/trials/outages.js'
import { worthOf } from '../../sim/trials/preferences.js'
import { leastByAnyRelays, leastByOneRelay } from '../../sim/trials/relay-paths.js'
import { Choice } from '../../src/core/routing/selection/choice.js'
import { routeOf } from '../../src/core/routing/selection/metrics.js'

test('where cost is the square of distance, each further relay helps', () => {
  const cost = (a: number, b: number) => (a - b) ** 2
  expect(leastByOneRelay([0, 1, 2, 3], 0, 3, cost)).toBe(5)
  expect(leastByAnyRelays([0, 1, 2, 3], 0, 3, cost)).toBe(3)
  expect(leastByAnyRelays([0, 1, 2, 3], 0, 1, cost)).toBe(1)
})

test.each([
  { shape: 'a triangle', ends: ['01', '12', '02'], way: 'one relay', loss: 0 },
  { shape: 'a line', ends: ['01', '12'], way: 'none', loss: 1 },
])('a failed link of $shape leaves $way', ({ ends, way, loss }) => {
  const graph: RouterGraph = {
    kind: 'routers',
    routers: ['a', 'b', 'c'].map((name) => ({ name })),
    links: ends.map(([a, b]) => ({ a: Number(a), b: Number(b), delayMs: 10 })),
  }
  const topology = new GraphTopology(new ShortestPaths(graph), [0, 1, 2])
  const net = simulate({ nodes: 3, seed: 1, topology })
  const { fault, pairs } = drawFault(net, topology)
  const [outage] = runOutage(net, fault, pairs.slice(0, 1), 1)
  expect(outage).toMatchObject({ way, loss })
  expect(outage.gapMs > 19_000).toBe(way === 'none')
})

test('where one side of a triangle is slow, a third of the pairs gain by a relay', () => {
  const roundTripsMs = [
    [0, 20, 100],
    [20, 0, 20],
    [100, 20, 0],
  ]
  const setting: Setting<RttMatrix> = {
    map: { kind: 'matrix', roundTripsMs },
    nodes: undefined,
    isGenerated: false,
    seed: 1,
    flags: { pairs: 6, lossy: 0 },
    progress() {},
    warn() {},
  }
  expect(ronGains.run(setting).figures).toMatchObject({
    latency: { gained: 1 / 3, couldGain: 1 / 3, oneRelayIsBest: 1 },
    loss: { gained: 0, messagesLost: 0 },
    throughput: { doubled: 1 / 3, halved: 0 },
  })
})

test("a path's losses compound, and its throughput is RON's formula", () => {
  const net = new Simulation({ seed: 1, topology: uniform(25) })
  const { loss, throughput } = worthOf(net, [net.add(), net.add(), net.add()], () => 0.2)
  expect(loss).toBeCloseTo(0.36)
  expect(throughput).toBeCloseTo(Math.sqrt(1.5) / (100 * 0.6))
})

test.each([0.001, 0.05, 0.5])("the product's choice keeps to a margin of %d", (margin) => {
  const chosenIfDirectTakes = (directMs: number) => {
    const leg = (latencyMs: number) => ({ latencyMs, samples: 100, lost: 0 })
    const choice = new Choice(
      ({ facts }) => latencyWithMargin(margin)(facts),
      () => true,
    )
    choice.review([
      routeOf(['a', 'b'], [leg(directMs)]),
      routeOf(['a', 'r', 'b'], [leg(50), leg(50)]),
    ])
    return choice.firstHop
  }
  expect(chosenIfDirectTakes(100 * (1 + 0.99 * margin))).toBe('b')
  expect(chosenIfDirectTakes(100 * (1 + 1.01 * margin))).toBe('r')
})

test('a request whose end crashed counts neither way', () => {
  const samples = [
    { isBetweenLive: true, tookMs: 7 },
    { isBetweenLive: true },
    { isBetweenLive: false },
  ]
  expect(repliesOf(samples)).toEqual({ answered: 0.5, timesMs: [7] })
})
