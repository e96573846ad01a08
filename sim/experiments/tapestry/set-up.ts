// What the Tapestry experiments share: their flags, their map, and the overlay that those ask for.

import { InvalidArgumentError } from '../../../src/core/base/errors.js'
import { RADIX } from '../../../src/core/base/guid.js'
import { MOST_DIGITS, Namespace } from '../../engine/namespace.js'
import { Random } from '../../engine/random.js'
import { Simulation } from '../../engine/simulation.js'
import type { Flag, Setting } from '../../experiment.js'
import type { RouterGraph } from '../../topology/network-map.js'
import { type DelayMap, type GraphTopology, topologyOf } from '../../topology/placement.js'
import type { Topology } from '../../topology/topology.js'
import { transitStub } from '../../topology/transit-stub.js'
import { nodesAskedFor, runShown } from '../../trials/overlay-on-map.js'
import { idealTestbed } from './ideal-testbed.js'
import { drawGuids } from './slots.js'
import { drawPairs, joinedTestbed, type Pair, SETTLE_MS, type Testbed } from './testbed.js'

/** The paper has 4,096 nodes on 5,000 routers. */
const ROUTERS_PER_NODE = 5000 / 4096
/** Past this, links and IP paths no longer fit in memory. */
const MOST_NODES = 16_384
/** On long paths, a large overlay would otherwise double during each join, and prolong them all. */
export const MOST_JOINING = 128

export const NAMESPACE_FLAGS = {
  base: { summary: "of a GUID's digits: 2, 4, 8 or 16", default: RADIX, least: 2, most: RADIX },
  digits: {
    summary: 'how many digits name a node',
    default: MOST_DIGITS,
    least: 1,
    most: MOST_DIGITS,
  },
} satisfies Record<string, Flag>

export function pairsFlag(pairs: number): Flag {
  return { summary: 'how many random pairs of nodes', default: pairs, least: 1, most: 200_000 }
}

export function testbedFlags(pairs: number): Record<string, Flag> {
  const summary = '1 fills the tables with the nearest nodes, without joins: much quicker'
  return {
    ...NAMESPACE_FLAGS,
    ideal: { summary, default: 0, least: 0, most: 1 },
    pairs: pairsFlag(pairs),
  }
}

/** A transit-stub graph with the paper's share of routers that run a node. */
export function generateFor(usualNodes: number) {
  return (random: Random, nodes = usualNodes): RouterGraph =>
    transitStub(random, Math.ceil(Math.min(nodes, MOST_NODES) * ROUTERS_PER_NODE))
}

export function sizeOf(setting: Setting<DelayMap>, usualNodes: number, most = MOST_NODES) {
  const { flags } = setting
  const nodes = nodesAskedFor(setting, usualNodes)
  if (nodes > most) {
    throw new InvalidArgumentError(
      `this experiment runs at most ${most} nodes, not ${nodes}: lower --nodes, or use tables-only`,
    )
  }
  const namespace = new Namespace(flags.base, flags.digits)
  namespace.checkRoomFor(nodes)
  return { nodes, namespace }
}

export interface SetUp<Place extends Topology = Topology> {
  readonly testbed: Testbed<Place>
  readonly pairs: readonly Pair[]
  /** For the experiment's further draws. */
  readonly random: Random
  /** What was built, as figures and in words. */
  readonly figures: Readonly<Record<string, unknown>>
  readonly note: string
}

export interface Needs {
  readonly usualNodes: number
  readonly aliases?: number
}

export function setUp(setting: Setting<RouterGraph>, needs: Needs): SetUp<GraphTopology>
export function setUp(setting: Setting<DelayMap>, needs: Needs): SetUp
export function setUp(setting: Setting<DelayMap>, { usualNodes, aliases = 0 }: Needs): SetUp {
  const { nodes, namespace } = sizeOf(setting, usualNodes)
  const random = new Random(setting.seed)
  const topology = topologyOf(setting.map, random.fork())
  const plan = { topology, namespace, aliases, seed: random.u32() }
  let testbed: Testbed
  if (setting.flags.ideal) {
    const progress = (done: number) => setting.progress('filling tables', done, nodes)
    const guids = drawGuids(namespace, random.fork(), nodes)
    testbed = idealTestbed({ ...plan, guids, progress })
  } else {
    const net = new Simulation({ ...plan, mostJoining: MOST_JOINING })
    net.grow(nodes, (done) => setting.progress('joining', done, nodes))
    runShown(net, SETTLE_MS, 'running', setting.progress)
    testbed = joinedTestbed(net, topology)
  }
  const pairs = drawPairs(testbed, random, setting.flags.pairs as number)
  const { tables } = testbed
  const how =
    tables === 'ideal'
      ? 'Tables are ideal, not built by joins: each slot holds the three nearest nodes.'
      : 'Tables are built by real joins.'
  return {
    testbed,
    pairs,
    random,
    figures: { nodes, base: namespace.base, tables, pairs: pairs.length },
    note: `${nodes} nodes in base ${namespace.base}, and ${pairs.length} random pairs. ${how}`,
  }
}
