import { describe, expect, test } from 'vitest'
import { Namespace } from '../../sim/engine/namespace.js'
import { Random } from '../../sim/engine/random.js'
import { simulate } from '../../sim/engine/simulation.js'
import type { Experiment } from '../../sim/experiment.js'
import { aliasing, linksOfCopies } from '../../sim/experiments/tapestry/aliasing.js'
import { backupLatency, extraLatencyOf } from '../../sim/experiments/tapestry/backup-latency.js'
import { branchesOf, sampleBranches } from '../../sim/experiments/tapestry/branches.js'
import { convergence, hopsToConverge } from '../../sim/experiments/tapestry/convergence.js'
import {
  duplicateCost,
  duplicateCostOf,
  netCostOf,
} from '../../sim/experiments/tapestry/duplicate-cost.js'
import { idealTestbed } from '../../sim/experiments/tapestry/ideal-testbed.js'
import { Outage } from '../../sim/experiments/tapestry/physical-links.js'
import { Probes } from '../../sim/experiments/tapestry/probes.js'
import { classify, reachability } from '../../sim/experiments/tapestry/reachability.js'
import { scale } from '../../sim/experiments/tapestry/scale.js'
import { drawGuids, slotRanges } from '../../sim/experiments/tapestry/slots.js'
import { measureStretch, stretch } from '../../sim/experiments/tapestry/stretch.js'
import { sampleTables, tablesOnly } from '../../sim/experiments/tapestry/tables-only.js'
import { joinedTestbed, type Member, type Pair } from '../../sim/experiments/tapestry/testbed.js'
import { GraphTopology } from '../../sim/topology/placement.js'
import { ShortestPaths } from '../../sim/topology/shortest-paths.js'

/** A node on each router. */
function graphOf(routers: number, links: [a: number, b: number, delayMs: number][]) {
  const sites = [...new Array(routers).keys()]
  const paths = new ShortestPaths({
    kind: 'routers',
    routers: sites.map((site) => ({ name: String(site) })),
    links: links.map(([a, b, delayMs]) => ({ a, b, delayMs })),
  })
  return new GraphTopology(paths, sites)
}

const guidOf = (name: string): string => name.padEnd(38, '0') + name

/**
 * From 00 to 13, with delays in ms. The origin's slot holds 10, 11 and 12. The destination's holds
 * 01, 02 and 03, so the two ends have no link.
 *
 *   10 ──1── 00 ────10──── 13 ──1── 01, 02, 03
 *   12 ──3──╯ ╰─2── 11 ──9──╯
 */
function example() {
  const names = ['00', '10', '11', '12', '13', '01', '02', '03']
  const topology = graphOf(names.length, [
    [0, 1, 1],
    [0, 2, 2],
    [0, 3, 3],
    [0, 4, 10],
    [2, 4, 9],
    [4, 5, 1],
    [4, 6, 1],
    [4, 7, 1],
  ])
  const testbed = idealTestbed({ topology, guids: names.map(guidOf), aliases: 0, seed: 1 })
  const named = (name: string) => testbed.members.find(({ guid }) => guid === guidOf(name))
  return { testbed, topology, pair: [named('00'), named('13')] as Pair }
}
const [TO_10, TO_11, TO_12, TO_13, FROM_11_TO_13] = [0, 1, 2, 3, 4]

describe('on a network that can be worked out by hand', () => {
  test('the route by the primary has 2 hops, and takes 12 ms for a direct 10', () => {
    const { testbed, pair } = example()
    const { delivered, hops, stretch } = measureStretch(testbed, [pair]).figures
    expect([delivered, hops.mean, stretch.p50]).toEqual([1, 2, 1.2])
  })

  test('a message that is lost counts against delivery', () => {
    const { testbed, topology, pair } = example()
    for (const link of [TO_13, FROM_11_TO_13]) topology.fail(link)
    const near = testbed.members.find(({ site }) => site === 1) as Member
    expect(measureStretch(testbed, [pair, [pair[0], near]]).figures.delivered).toBe(0.5)
  })

  test('the second route takes 11 ms over 2 links, and the third 16 ms over 3', () => {
    const { testbed, topology, pair } = example()
    const branches = sampleBranches(testbed, [pair])
    expect(branches.map(({ backup, hop }) => `${backup} ${hop}`)).toEqual(['second 1', 'third 1'])
    expect(branches.map((each) => extraLatencyOf(topology, each))).toEqual([
      11 / 12 - 1,
      16 / 12 - 1,
    ])
    expect(branches.map(hopsToConverge)).toEqual([1, 1])
    expect(branches.map((each) => duplicateCostOf(topology, each))).toEqual([2 / 3, 1])
    expect(branches.map((each) => netCostOf(topology, each))).toEqual([2 / 3 - 1, 0])
  })

  test.each([
    ['nothing', [], 'A', 'A'],
    ['the way to the primary', [TO_10], 'A', 'A'],
    ['the ways to the whole slot', [TO_10, TO_11, TO_12], 'B', 'A'],
    ['the direct path and the way to the primary', [TO_13, TO_10], 'C', 'C'],
    ['the direct path, which the last hop uses', [TO_13], 'D', 'C'],
    ['every way', [TO_13, FROM_11_TO_13], 'E', 'E'],
  ])('failing %s', (_, failed, alone, withDetours) => {
    const { testbed, topology, pair } = example()
    const [probes, outage] = [new Probes(testbed), new Outage(topology, new Set(failed))]
    expect(classify(probes, [pair], outage, 'frls')).toEqual([alone])
    expect(classify(probes, [pair], outage, 'full')).toEqual([withDetours])
  })

  test('a copy by an alias whose root is 11 climbs to it, and so keeps off the direct path', () => {
    const { testbed, pair } = example()
    const withAlias = { ...pair[1], aliases: [guidOf('11')] }
    const [[usual, byAlias]] = linksOfCopies(testbed, [[pair[0], withAlias]], 1)
    expect(usual).toEqual([TO_10, TO_10, TO_13])
    expect(byAlias).toEqual([TO_10, TO_10, TO_11, FROM_11_TO_13])
  })
})

test('a branch ends at the first node that is on the usual route', () => {
  const next: Record<string, string> = { a: 'bx', b: 'c', c: 'd', x: 'y', y: 'c' }
  const members = Object.fromEntries([...'abcdxy'].map((guid) => [guid, { guid } as Member]))
  const choices = ({ guid }: Member) => [...next[guid]].map((name) => members[name])
  const [branch] = branchesOf(choices, [members.a, members.d])
  expect(branch.apart.map(({ guid }) => guid).join('')).toBe('axyc')
  expect(branch.whole.map(({ guid }) => guid).join('')).toBe('axycd')
  expect(hopsToConverge(branch)).toBe(2)
})

test('real nodes on a triangle find a failed side, and pass it only by a detour', () => {
  const topology = graphOf(3, [
    [0, 1, 10],
    [1, 2, 10],
    [0, 2, 10],
  ])
  // With one digit each, no slot has a backup.
  const net = simulate({ nodes: 3, seed: 1, topology, namespace: new Namespace(4, 1) })
  const probes = new Probes(joinedTestbed(net, topology))
  const [a, b, c] = probes.testbed.members
  const pairs = [b, c].map((to): Pair => [a, to])
  const outage = new Outage(topology, new Set([0]))
  expect(classify(probes, pairs, outage, 'frls')).toEqual(['D', 'A'])
  expect(classify(probes, pairs, outage, 'full')).toEqual(['C', 'A'])
})

test("a slot's candidates share the node's digits up to its level, and differ there", () => {
  const guids = ['00', '01', '10', '11', '13', '20'].map(guidOf)
  const slots = slotRanges(guids, guidOf('11')).map(({ start, end }) =>
    guids.slice(start, end).map((guid) => guid.slice(0, 2)),
  )
  expect(slots).toEqual([['00', '01'], ['20'], ['10'], ['13']])
})

test('tables only, for a whole namespace of 2 digits in base 4', () => {
  const random = new Random(1)
  const guids = drawGuids(new Namespace(4, 2), random, 16).sort()
  const { entries, hops, upkeep } = sampleTables(guids, 1000, random)
  // Three slots of three nodes, and three of one.
  expect([entries.mean, entries.max]).toEqual([12, 12])
  // 12 of 15 destinations differ in the first digit, and each end then leaves out 1 node in 4.
  const chance = 12 / 15 / 4 / 4
  const deviation = Math.sqrt((chance * (1 - chance)) / 1000)
  expect(Math.abs(hops.mean - 1 - chance)).toBeLessThan(4 * deviation)
  expect(hops.max).toBe(2)
  // Six primaries every 2.5 s and six backups every 7.5 s. A beacon and its ack have 83 bytes each.
  expect(upkeep.beaconsPerSecond).toBeCloseTo(3.2)
  expect(upkeep.kilobitsPerSecond).toBeCloseTo((3.2 * 2 * 83 * 8) / 1000)
})

function run(experiment: Experiment, nodes: number, given: Record<string, number>) {
  const defaults = Object.entries(experiment.flags ?? {}).map(([name, flag]) => [
    name,
    flag.default,
  ])
  const flags = { ...Object.fromEntries(defaults), pairs: 30, ...given }
  const map = experiment.generate(new Random(1), nodes)
  return experiment.run({ map, nodes, flags, isGenerated: true, seed: 1, progress() {}, warn() {} })
}

const SEEDED = [
  stretch,
  reachability,
  backupLatency,
  convergence,
  duplicateCost,
  aliasing,
  tablesOnly,
]

test.each(SEEDED)('$name replays from its seed, and copes with two nodes', (experiment) => {
  const flags = { ideal: 1, base: 4 }
  expect(run(experiment, 40, flags)).toEqual(run(experiment, 40, flags))
  expect(JSON.stringify(run(experiment, 2, {}).tables)).not.toMatch(/NaN|Infinity|undefined/)
})

test('scale reports on an overlay that has joined and delivers', () => {
  expect(run(scale, 4, {}).figures).toMatchObject({ delivered: 1, perNode: { entries: 3 } })
})

test('sizes that cannot run are refused before any work', () => {
  expect(() => run(stretch, 17, { base: 4, digits: 2 })).toThrow('name 16 nodes, not 17')
  expect(() => run(stretch, 20_000, {})).toThrow('use tables-only')
})
