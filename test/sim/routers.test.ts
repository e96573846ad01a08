// Trees and their measures on IP routers, in cases that can be worked out on paper.

import { expect, test } from 'vitest'
import { Random } from '../../sim/engine/random.js'
import { Testbed } from '../../sim/experiments/jannotti/testbed.js'
import { multicast, twoHopStretch } from '../../sim/routers/multicast.js'
import { paintedTree, randomTree } from '../../sim/routers/trees.js'
import { transitStub } from '../../sim/topology/transit-stub.js'
import { routesOf } from '../core/groups/rules/ip-network.js'

const routers = (names = '') => new Set(names.split(' ').filter(Boolean))
const tree = (parents: Record<string, string>) => new Map(Object.entries(parents))

/** The thesis's Figure 3-1: E1 passes S's packets to E2 and E3. */
const BRANCHING = routesOf('S-R1-R3-R4-E1 R3-E2 R4-E3')
const THROUGH_E1 = tree({ E1: 'S', E2: 'E1', E3: 'E1' })

test('with no router enabled, packets go in to the relay and out again', () => {
  // Six links carry 1, 1, 2, 3, 1 and 1 copies. E2 waits 7 ms for 3, and E3 6 ms for 4.
  expect(multicast(BRANCHING, routers(), 'S', THROUGH_E1)).toEqual({
    delivered: 1,
    stress: 9 / 6,
    stretch: expect.closeTo((1 + 7 / 3 + 6 / 4) / 3),
    misfires: 0,
    unevenEdges: 0,
    meanEntries: 0,
    mostEntries: 0,
  })
})

test('with all enabled, stress and stretch are 1, and only the branch points hold state', () => {
  const measures = multicast(BRANCHING, routers('R1 R3 R4'), 'S', THROUGH_E1)
  expect(measures).toMatchObject({ stress: 1, stretch: 1, meanEntries: 2 / 3, mostEntries: 1 })
})

test('a request passes through a legacy router to the next that is enabled', () => {
  // R3 makes E2's copy. E3's would leave R3 with the original, so E1 still makes it.
  const { stress, stretch } = multicast(BRANCHING, routers('R3'), 'S', THROUGH_E1)
  expect([stress, stretch]).toEqual([7 / 6, expect.closeTo((1 + 1 + 6 / 4) / 3)])
})

test('a waypoint’s detour ends at the enabled router nearest to the branch', () => {
  const stretches = ['', 'R1', 'R4', 'R3 R4'].map((enabled) =>
    twoHopStretch(BRANCHING, routers(enabled), 'S', 'E1', 'E2'),
  )
  expect(stretches).toEqual([7 / 3, 7 / 3, 5 / 3, 1])
})

test('a packet that skips the router that should change its tag is copied twice', () => {
  // E1's request goes by R4 and then R3, but packets go from the legacy R2 straight to R5.
  const routes = routesOf('S-R3-R2-R4-R5-E1 R3-E2 R4-E3')
  routes.connect('R2', 'R5', 1, 9)
  expect(multicast(routes, routers('R3 R4'), 'S', THROUGH_E1)).toMatchObject({
    delivered: 1,
    misfires: 1,
    unevenEdges: 2 / 3,
  })
})

test('the nearer of two painters becomes the parent, whichever came first', () => {
  const routes = routesOf('S-R1-R2-R3-A R3-R4-B R2-C')
  for (const members of ['ABC', 'BAC', 'CBA', 'BCA']) {
    const parents = paintedTree(routes, () => true, 'S', [...members])
    expect(parents).toEqual(tree({ C: 'S', A: 'C', B: 'A' }))
  }
})

test('without concessions, the first painter stays the parent', () => {
  const parents = paintedTree(routesOf('S-R1-R2-A R1-B'), () => true, 'S', ['A', 'B'], false)
  expect(parents).toEqual(tree({ A: 'S', B: 'A' }))
})

test('with no router enabled, painters meet at the rendezvous', () => {
  const parents = paintedTree(routesOf('S-R1-R2-R3-A R3-R4-B R2-C'), () => false, 'S', [...'BAC'])
  expect(parents).toEqual(tree({ C: 'S', A: 'C', B: 'C' }))
})

test('in a random tree, each member hangs from the source or an earlier member', () => {
  const members = [...'BCDEFGH']
  const parents = randomTree('A', members, new Random(1))
  expect(members.filter((member) => parents.get(member) < member)).toEqual(members)
})

test('on a generated map every member is reached, and routes are symmetric unless made not to be', () => {
  const map = transitStub(new Random(1), 40)
  const setting = { map, isGenerated: true, seed: 1, flags: { trials: 3 } }
  const testbed = new Testbed({ ...setting, nodes: undefined, progress() {}, warn() {} })
  const scenario = { members: 39, deploy: testbed.atRandom(50) }
  expect(testbed.measure('', scenario)).toMatchObject({ delivered: 1, unevenEdges: 0 })
  expect(testbed.measure('', { ...scenario, without: 'painting' }).delivered).toBe(1)
  expect(testbed.measure('', { ...scenario, asymmetry: 50 }).delivered).toBe(1)
})
