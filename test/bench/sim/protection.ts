// Protected flows beside Delamare's figures: how often the budget is met, and at what cost.

import type { SimNode } from '../../../sim/engine/sim-node.js'
import type { Simulation } from '../../../sim/engine/simulation.js'
import { BUDGETS_MS, cutTrials, idleCost, rttOf, testBed } from '../../../sim/trials/protection.js'
import { type Case, type Figure, mean, quantile, sum } from '../benchmark.js'
import { percent, type Setting } from './setting.js'

/** Each gives 15 trials. */
const CUT_OVERLAYS = 7
/** Each has one idle flow, as the ends of another would relay its probes. */
const IDLE_OVERLAYS = 7
const PAPER_CANDIDATES = 8
const PAPER_KILOBITS: Record<number, number> = { 1000: 4, 5000: 0.35 }

/** T_REQ of Table I: from an answer to the next probe. */
function paperPauseMs(detectionMs: number): number {
  if (detectionMs > 3500) return detectionMs - 3000
  return detectionMs > 1750 ? detectionMs - 1500 : Math.max(detectionMs - 750, 0)
}

/** The paper draws its relays at random, and gives them 8 times the detection time. */
function paperProbesPerSecond(net: Simulation, [from, to]: SimNode[], budgetMs: number): number {
  const rttMs = rttOf(net, from, to)
  const detectionMs = budgetMs - 2 * rttMs
  const relays = net.members.filter((node) => node !== from && node !== to)
  const relayed = relays.map((relay) => rttOf(net, from, relay) + rttOf(net, relay, to))
  const perRelay = mean(relayed.map((ms) => 1000 / (paperPauseMs(8 * detectionMs) + ms)))
  return 1000 / (paperPauseMs(detectionMs) + rttMs) + PAPER_CANDIDATES * perRelay
}

function cutFigures(seeds: number[], budgetMs: number): Figure[] {
  const trials = seeds.flatMap((seed) => cutTrials(testBed(seed), budgetMs))
  const met = trials.filter(({ interruptionMs, lost }) => interruptionMs <= budgetMs && lost === 0)
  const relayed = trials.filter(({ before }) => before.path?.length === 2)
  const interruptions = trials.map(({ interruptionMs }) => interruptionMs)
  return [
    { name: 'met with nothing lost, %', value: percent(met.length, trials.length), atLeast: 99 },
    { name: 'lost', value: sum(trials.map(({ lost }) => lost)) },
    { name: 'twice', value: sum(trials.map(({ twice }) => twice)), atMost: 0 },
    { name: 'interruption, median, ms', value: quantile(interruptions, 0.5) },
    { name: 'interruption, worst, ms', value: Math.max(...interruptions) },
    { name: 'time in double delivery, %', value: 100 * mean(trials.map((t) => t.doubleShare)) },
    { name: 'on a relay before the cut, %', value: percent(relayed.length, trials.length) },
  ]
}

/** The same seed gives the same overlay and the same pair, with any budget or none. */
function idleRun(seed: number, budgetMs?: number) {
  const net = testBed(seed)
  const pair = net.random.sample(net.members, 2)
  return { net, pair, ...idleCost(net, pair[0], pair[1], budgetMs) }
}

function idleFigures(seeds: number[], budgetMs: number, upkeepBytes: number): Figure[] {
  const runs = seeds.map((seed) => idleRun(seed, budgetMs))
  const bytes = mean(runs.map(({ bytesPerSecond }) => bytesPerSecond)) - upkeepBytes
  const own = mean(runs.map(({ ownProbesPerSecond }) => ownProbesPerSecond))
  const peers = mean(runs.map(({ peerProbesPerSecond }) => peerProbesPerSecond))
  const papers = mean(runs.map(({ net, pair }) => paperProbesPerSecond(net, pair, budgetMs)))
  const figures = [
    { name: 'idle: sent by the asking end, kbit/s', value: (8 * bytes) / 1000 },
    { name: 'idle: exchanges a second, from both ends', value: own + peers },
    { name: 'idle: of those, from the asking end', value: own },
    { name: 'idle: bytes sent per exchange', value: bytes / (own + peers) },
    { name: 'paper: exchanges a second', value: papers },
  ]
  const kilobits = PAPER_KILOBITS[budgetMs]
  if (kilobits === undefined) return figures
  const paperBytes = (1000 * kilobits) / 8 / papers
  return [
    ...figures,
    { name: 'paper: bytes per exchange', value: paperBytes },
    {
      name: "idle: kbit/s at the paper's bytes per exchange",
      value: (8 * paperBytes * (own + peers)) / 1000,
      atMost: kilobits,
    },
  ]
}

/** It has the paper's plane, whatever the setting's topology. */
const protectedFlows: Case<Setting> = {
  name: 'protected-flows',
  trials: 1,
  run({ seed }) {
    const seeds = (count: number) => Array.from({ length: count }, (_, place) => 100 * seed + place)
    const upkeepBytes = mean(seeds(IDLE_OVERLAYS).map((each) => idleRun(each).bytesPerSecond))
    return BUDGETS_MS.flatMap((budgetMs) =>
      [
        ...cutFigures(seeds(CUT_OVERLAYS), budgetMs),
        ...idleFigures(seeds(IDLE_OVERLAYS), budgetMs, upkeepBytes),
      ].map((figure) => ({ ...figure, column: `${budgetMs / 1000} s` })),
    )
  },
}

export const protectionCases = [protectedFlows]
