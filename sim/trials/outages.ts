// Fails one piece of the network under steady flows, and sees which of them carry on.

import type { Flow } from '../engine/flow.js'
import { seconds } from '../engine/scheduler.js'
import type { SimNode } from '../engine/sim-node.js'
import type { Simulation } from '../engine/simulation.js'
import { GraphTopology } from '../topology/placement.js'
import type { Topology } from '../topology/topology.js'
import { leastByAnyRelays, leastByOneRelay } from './relay-paths.js'
import { distinctPairs, type Pair, randomPair } from './traffic.js'

export const PER_SECOND = 10
export const OUTAGE_MS = seconds(20)
const LEAD_MS = seconds(8)
/** What is sent this near the end could not arrive before it, so it is not counted. */
const LAST_MS = seconds(2)
/** Longer than a link that failed is held down. */
const REST_MS = seconds(30)
const PAIRS_TRIED = 240
const MOST_FLOWS = 6

export interface Fault {
  hits(from: SimNode, to: SimNode): boolean
  /** The share of packets that each path through it loses. */
  start(loss: number): void
}

/** What one pair went through. */
export interface PathOutage {
  /** The fewest relays that get round the fault. */
  readonly way: 'one relay' | 'more relays' | 'none'
  /** The share of the messages that did not arrive while the fault lasted. */
  readonly loss: number
  /** The longest gap between arrivals, less the sending interval. */
  readonly gapMs: number
}

/** On a graph, a link of a random pair's IP path. A matrix has no links, so there it is the path. */
export function drawFault(net: Simulation, topology: Topology): { fault: Fault; pairs: Pair[] } {
  if (!(topology instanceof GraphTopology)) {
    const pair = randomPair(net)
    const hits = (...ends: SimNode[]) => ends.every((end) => pair.includes(end))
    return { fault: { hits, start: (loss) => net.impair(...pair, { loss }) }, pairs: [pair] }
  }
  const linksOf = (from: SimNode, to: SimNode) => topology.links(from.machine.site, to.machine.site)
  const tried = distinctPairs(net, PAIRS_TRIED).filter((pair) => linksOf(...pair).length > 0)
  const link = net.random.pick(linksOf(...net.random.pick(tried)))
  const hits = (from: SimNode, to: SimNode) => linksOf(from, to).includes(link)
  const pairs = tried.filter((pair) => hits(...pair)).slice(0, MOST_FLOWS)
  return { fault: { hits, start: (loss) => topology.fail(link, loss) }, pairs }
}

export function runOutage(
  net: Simulation,
  fault: Fault,
  pairs: readonly Pair[],
  loss: number,
): PathOutage[] {
  const flows = pairs.map((pair) => net.flow(...pair, { perSecond: PER_SECOND, prefer: 'loss' }))
  net.run(LEAD_MS + net.random.between(0, 1000 / PER_SECOND))
  const since = net.now
  fault.start(loss)
  net.run(OUTAGE_MS)
  const outages = flows.map((flow, place) => {
    flow.stop()
    return {
      way: wayRound(net, fault, pairs[place] as Pair),
      loss: lossOf(flow, since, net.now - LAST_MS),
      // Setting a flow up leaves gaps of its own.
      gapMs: flow.longestGapSince(since) - 1000 / PER_SECOND,
    }
  })
  net.heal()
  net.run(REST_MS)
  return outages
}

function lossOf(flow: Flow, since: number, until: number): number {
  const sent = flow.sentAt.filter((at) => at >= since && at < until).length
  return 1 - flow.delaysMs(since, until).length / sent
}

function wayRound({ members }: Simulation, fault: Fault, [from, to]: Pair): PathOutage['way'] {
  const faultsOn = (a: SimNode, b: SimNode) => Number(fault.hits(a, b))
  if (leastByOneRelay(members, from, to, faultsOn) === 0) return 'one relay'
  return leastByAnyRelays(members, from, to, faultsOn) === 0 ? 'more relays' : 'none'
}
