// The experiment of Delamare §IV: its test bed, a cut under a protected flow, and an idle flow's cost.

import type { FlowStatus } from '../../src/core/base/types.js'
import { Random } from '../engine/random.js'
import { minutes, seconds } from '../engine/scheduler.js'
import type { SimNode } from '../engine/sim-node.js'
import { Simulation } from '../engine/simulation.js'
import { sum } from '../statistics.js'
import { plane, type Topology } from '../topology/topology.js'
import type { Pair } from './traffic.js'

export const BUDGETS_MS = [250, 500, 1000, 2000, 5000]
export const TEST_BED_NODES = 30
const LONGEST_RTT_MS = 500
export const JITTER = { shape: 2.5, meanShare: 0.1 }

const PER_SECOND = 20
const CUT_AFTER_MS = { least: seconds(5), most: seconds(15) }
/** Longer than the longest budget, so that every gap has ended. */
const AFTERMATH_MS = seconds(6)
/** Longer than an origin keeps a message. */
const DRAIN_MS = seconds(12)
const SAMPLE_MS = 50
const IDLE = { settleMs: seconds(30), measuredMs: minutes(2) }

export interface Trial {
  rttMs: number
  /** The longest gap between two arrivals in either direction, less the sending interval. */
  interruptionMs: number
  lost: number
  twice: number
  /** Of the time before the cut, the mean of both directions. */
  doubleShare: number
  /** What the end that asked was told just before the cut. */
  before: FlowStatus
}

/** What the end that asked sends, and how often each end probes. */
export interface IdleCost {
  bytesPerSecond: number
  ownProbesPerSecond: number
  peerProbesPerSecond: number
}

export function testBed(
  seed: number,
  topology = scaledPlane(new Random(-seed)),
  nodes = TEST_BED_NODES,
): Simulation {
  const net = new Simulation({ seed, topology })
  net.network.everywhere = { pareto: JITTER }
  net.grow(nodes)
  net.run(seconds(15))
  return net
}

/** Without jitter. */
export function rttOf({ network }: Simulation, a: SimNode, b: SimNode): number {
  return network.delayMs(a.machine, b.machine) + network.delayMs(b.machine, a.machine)
}

/**
 * Pairs off the members, and runs a trial on each pair. The cut of a direct link is on no path of
 * another pair. That of a link to a relay can be, which gives that pair a second fault.
 */
export function cutTrials(net: Simulation, budgetMs: number, mostPairs = Infinity): Trial[] {
  const ends = net.random.sample(net.members, 2 * mostPairs)
  const pairs = ends.flatMap((from, place) => (place % 2 ? [[ends[place - 1], from] as Pair] : []))
  const protections = pairs.map(([from, to]) => net.finish(from.protect(to, budgetMs)))
  const running = pairs.map(([from, to]) => startTrial(net, from, to))
  net.run(CUT_AFTER_MS.most + AFTERMATH_MS)
  for (const { flows } of running) for (const flow of flows) flow.stop()
  net.run(DRAIN_MS)
  for (const protection of protections) protection.close()
  return running.map(({ report }) => report())
}

/** With no budget nothing is protected, which gives the overlay's own upkeep. */
export function idleCost(net: Simulation, from: SimNode, to: SimNode, budgetMs?: number): IdleCost {
  const start = net.now
  if (budgetMs !== undefined) net.finish(from.protect(to, budgetMs))
  net.run(start + IDLE.settleMs - net.now)
  const before = { bytes: from.machine.bytesSent, own: probesOf(from), peer: probesOf(to) }
  net.run(IDLE.measuredMs)
  const perSecond = (count: number) => (1000 * count) / IDLE.measuredMs
  return {
    bytesPerSecond: perSecond(from.machine.bytesSent - before.bytes),
    ownProbesPerSecond: perSecond(probesOf(from) - before.own),
    peerProbesPerSecond: perSecond(probesOf(to) - before.peer),
  }
}

function startTrial(net: Simulation, from: SimNode, to: SimNode) {
  const flows = [net.flow(from, to, { perSecond: PER_SECOND })]
  flows.push(net.flow(to, from, { perSecond: PER_SECOND }))
  const doubled: boolean[] = []
  let before: FlowStatus | undefined

  const sample = (): void => {
    if (before) return
    doubled.push(isDouble(from, to), isDouble(to, from))
    net.scheduler.after(SAMPLE_MS, sample)
  }
  sample()
  net.scheduler.after(net.random.between(CUT_AFTER_MS.least, CUT_AFTER_MS.most), () => {
    before = statusOf(from, to)
    net.cut(from, net.nodes.find(({ guid }) => guid === before?.path?.[0]) ?? to)
  })

  const report = (): Trial => ({
    rttMs: rttOf(net, from, to),
    interruptionMs: Math.max(...flows.map((flow) => flow.longestGapMs)) - 1000 / PER_SECOND,
    lost: sum(flows.map(({ lost }) => lost)),
    twice: sum(flows.map(({ twice }) => twice)),
    doubleShare: doubled.filter(Boolean).length / doubled.length,
    before: before as FlowStatus,
  })
  return { flows, report }
}

function statusOf(from: SimNode, to: SimNode): FlowStatus | undefined {
  return from.overlay.flows.flowWith(to.guid)?.status()
}

/** A flow whose second path is too slow for its budget is doubled as well. */
function isDouble(from: SimNode, to: SimNode): boolean {
  const status = statusOf(from, to)
  return status?.state === 'double' || status?.reason === 'slow-second-path'
}

function probesOf(node: SimNode): number {
  return node.status().counters.flowProbes
}

export function scaledPlane(random: Random, sites = TEST_BED_NODES): Topology {
  const { size, delayMs } = plane(random, sites, LONGEST_RTT_MS)
  const all = [...Array(size).keys()]
  const longestMs = Math.max(...all.map((from) => Math.max(...all.map((to) => delayMs(from, to)))))
  return { size, delayMs: (from, to) => (delayMs(from, to) * LONGEST_RTT_MS) / (2 * longestMs) }
}
