// Φ, partial deployment and the AS hierarchy, on graphs that can be worked out on paper.

import { expect, test } from 'vitest'
import { Hierarchy } from '../../sim/bgp/hierarchy.js'
import { DownhillPaths } from '../../sim/bgp/partial-deployment.js'
import { PhiEstimator } from '../../sim/bgp/phi.js'
import { Random } from '../../sim/engine/random.js'
import { asHierarchy } from '../../sim/topology/as-hierarchy.js'
import { asGraph } from './as-graphs.js'

const phiOf = (text: string, as: number, samples = 100) =>
  new PhiEstimator(new Hierarchy(asGraph(text)), new Random(1), samples).of(as)

/** Of the paths 0-1-3, 0-1-4 and 0-2-4, only the second leaves red no way up. */
const LOPSIDED = '1>0 2>0 3>1 4>1 4>2 3=4'

test('Φ is 1 with two separate ways up, and 0 if they meet', () => {
  expect(phiOf('1>0 2>0 1=2', 0)).toEqual({ random: 1, informed: 1, byPath: 1 })
  expect(phiOf('1>0 2>0 3>1 3>2', 0)).toEqual({ random: 0, informed: 0, byPath: 0 })
})

test('Φ weighs each step alike, or each path, or takes the best first step', () => {
  expect(phiOf(LOPSIDED, 0)).toEqual({ random: 3 / 4, informed: 1, byPath: 2 / 3 })
})

test.each([1, 2, 3])('drawing paths agrees with trying them all (seed %i)', (seed) => {
  // Two more tier 1 ASes above AS 1 make its one bad path one in four.
  const hierarchy = new Hierarchy(asGraph(`${LOPSIDED} 5>1 6>1`))
  expect(new PhiEstimator(hierarchy, new Random(seed), 4).of(0)?.random).toBe(7 / 8)

  const [random, turns, draws] = [new Random(seed), 10_000, 3]
  let total = 0
  for (let turn = 0; turn < turns; turn++) {
    total += new PhiEstimator(hierarchy, random, draws).of(0).random
  }
  // Only the half that goes through AS 1 is drawn, and that is binomial.
  const deviation = Math.sqrt(((1 / 4) * (3 / 4)) / (turns * draws)) / 2
  expect(Math.abs(total / turns - 7 / 8)).toBeLessThan(4 * deviation)
})

test('a single-homed AS has the Φ of its first multi-homed provider, or none', () => {
  expect(phiOf(`${LOPSIDED} 0>5 5>6`, 6)?.random).toBe(3 / 4)
  expect(phiOf(LOPSIDED, 2)).toBeUndefined()
  expect(phiOf(LOPSIDED, 3)).toBeUndefined()
})

test('an AS without STAMP hides the second path that it knows', () => {
  // AS 3 prefers the way through AS 1, which is the only way that AS 5 has.
  const paths = new DownhillPaths(new Hierarchy(asGraph('1>0 2>0 3>1 3>2 4>3 5>1 4=5')), 0)
  expect(paths.hasDisjointPair((as) => as >= 4)).toBe(false)
  expect(paths.hasDisjointPair((as) => as >= 3)).toBe(true)
})

test('no deployment parts paths that all go through one AS', () => {
  const paths = new DownhillPaths(new Hierarchy(asGraph('1>0 2>0 3>1 3>2 4>3 5>3 4=5')), 0)
  expect(paths.hasDisjointPair(() => true)).toBe(false)
})

test('a link that closes a cycle of providers becomes a peering', () => {
  const { cycles, graph, topDown } = new Hierarchy(asGraph('1>0 2>1 0>2'))
  expect(cycles).toBe(1)
  expect(graph).toMatchObject({ providers: [[1], [2], []], peers: [[2], [], [0]] })
  expect(topDown).toEqual([2, 1, 0])
})

test.each([1, 2, 3, 50, 400])('a generated graph of %i ASes hangs from one clique', (count) => {
  const hierarchy = new Hierarchy(asHierarchy(new Random(count), count))
  const { providers, customers, peers } = hierarchy.graph
  const tierOnes = hierarchy.topDown.filter((as) => hierarchy.isTierOne(as))
  expect([hierarchy.size, hierarchy.cycles]).toEqual([count, 0])
  expect(tierOnes.map((as) => peers[as].length)).toEqual(tierOnes.map(() => tierOnes.length - 1))
  const neighbours = providers.map((list, as) => [as, ...list, ...customers[as], ...peers[as]])
  expect(neighbours.filter((list) => new Set(list).size < list.length)).toEqual([])
})
