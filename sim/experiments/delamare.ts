// Delamare §IV: recovery time, probe traffic and double delivery, against a protected flow's budget.

import { seconds } from '../engine/scheduler.js'
import { Simulation } from '../engine/simulation.js'
import type { Experiment, Plot, Setting } from '../experiment.js'
import { fixed, percent } from '../report/cells.js'
import { mean, shareOf, sum, summarise } from '../statistics.js'
import { MOST_GENERATED_HOSTS, matrixOf } from '../topology/generated-matrix.js'
import type { DelayMap } from '../topology/placement.js'
import { growTo, nodeCount, topologyFor } from '../trials/overlay-on-map.js'
import {
  BUDGETS_MS,
  cutTrials,
  idleCost,
  JITTER,
  scaledPlane,
  TEST_BED_NODES,
  testBed,
} from '../trials/protection.js'
import { randomPair } from '../trials/traffic.js'

const PAIRS_AT_ONCE = 15
const IDLE_PAIRS = 3
/** Longer than a link that was cut is held down. */
const REST_MS = seconds(30)

export const delamare: Experiment<DelayMap> = {
  name: 'delamare',
  summary: 'recovery time, probe traffic and double delivery of protected flows',
  source: 'Delamare §IV',
  kinds: ['matrix', 'routers'],
  flags: {
    rounds: {
      summary: `of up to ${PAIRS_AT_ONCE} cuts, for each budget`,
      default: 2,
      least: 1,
      most: 1000,
    },
  },
  generate: (random, nodes = TEST_BED_NODES) =>
    matrixOf(scaledPlane(random, Math.min(nodes, MOST_GENERATED_HOSTS))),
  run(setting) {
    const nodes = nodeCount(setting, TEST_BED_NODES)
    const rounds = setting.flags.rounds as number
    const net = new Simulation({ seed: setting.seed, topology: topologyFor(setting) })
    net.network.everywhere = { pareto: JITTER }
    growTo(net, nodes, setting)
    const upkeep = idleKilobits(setting, nodes)
    const rows = BUDGETS_MS.map((budgetMs) => {
      const trials = Array.from({ length: rounds }, (_, round) => {
        setting.progress(`cuts with a budget of ${budgetMs} ms`, round, rounds)
        const done = cutTrials(net, budgetMs, PAIRS_AT_ONCE)
        net.heal()
        net.run(REST_MS)
        return done
      }).flat()
      return {
        budgetMs,
        trials: trials.length,
        met: shareOf(
          trials,
          ({ interruptionMs, lost }) => interruptionMs <= budgetMs && lost === 0,
        ),
        lost: sum(trials.map(({ lost }) => lost)),
        interruptionMs: summarise(trials.map(({ interruptionMs }) => interruptionMs)),
        doubleDelivery: mean(trials.map(({ doubleShare }) => doubleShare)),
        probeKilobitsPerSecond: idleKilobits(setting, nodes, budgetMs) - upkeep,
      }
    })
    type Row = (typeof rows)[number]
    const plotOf = (
      name: string,
      title: string,
      y: Plot['y'],
      lines: Record<string, (row: Row) => number>,
    ): Plot => ({
      name,
      title,
      kind: 'lines',
      x: { label: 'Budget (ms)', isLogarithmic: true },
      y,
      series: Object.entries(lines).map(([line, pick]) => ({
        name: line,
        points: rows.map((row) => [row.budgetMs, pick(row)]),
      })),
    })
    return {
      figures: { nodes, budgets: rows },
      tables: [
        {
          title: `Protected flows among ${nodes} nodes`,
          columns: [
            'Budget, ms',
            'Cuts',
            'Met',
            'Lost',
            'Interruption p50, ms',
            'max',
            'Double delivery',
            'Probes, kbit/s',
          ],
          rows: rows.map((row) => [
            ...[row.budgetMs, row.trials].map(String),
            percent(row.met),
            ...[row.lost, row.interruptionMs.p50, row.interruptionMs.max].map((each) =>
              fixed(each),
            ),
            percent(row.doubleDelivery),
            fixed(row.probeKilobitsPerSecond, 2),
          ]),
        },
      ],
      plots: [
        plotOf(
          'recovery',
          'The interruption that a cut causes',
          { label: 'Interruption (ms)', isLogarithmic: true },
          {
            Median: (row) => row.interruptionMs.p50,
            Worst: (row) => row.interruptionMs.max,
            Budget: (row) => row.budgetMs,
          },
        ),
        plotOf(
          'probes',
          'What guarding an idle flow costs the end that asked',
          { label: 'Sent (kbit/s)' },
          {
            Probes: (row) => row.probeKilobitsPerSecond,
          },
        ),
        plotOf(
          'double',
          'Double delivery with no fault',
          { label: 'Share of the time (%)' },
          {
            Double: (row) => 100 * row.doubleDelivery,
          },
        ),
      ],
      notes: [
        'A pair exchanges 20 messages a second each way, and the first overlay link of its path is cut. The interruption is the longest gap, less the sending interval. A budget is met only if nothing is lost.',
        `Each packet is later by a Pareto time whose mean is ${percent(JITTER.meanShare)} of its path's delay.`,
        `Probes are what the asking end of an idle flow sends, with every header, less what it sends in the same overlay unprotected: the mean of ${IDLE_PAIRS} pairs, in overlays of at most ${TEST_BED_NODES} nodes.`,
      ],
    }
  },
}

/** The same seed gives the same overlay and the same pair, with any budget or none. */
function idleKilobits(setting: Setting<DelayMap>, nodes: number, budgetMs?: number): number {
  const costs = Array.from({ length: IDLE_PAIRS }, (_, place) => {
    setting.progress('idle flows', place, IDLE_PAIRS)
    const seed = IDLE_PAIRS * setting.seed + place
    const net = testBed(seed, topologyFor({ ...setting, seed }), Math.min(nodes, TEST_BED_NODES))
    return idleCost(net, ...randomPair(net), budgetMs).bytesPerSecond
  })
  return (8 * mean(costs)) / 1000
}
