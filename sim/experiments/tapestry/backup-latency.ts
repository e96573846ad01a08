// How much later a message arrives that takes the second or the third route at one hop.

import type { Experiment } from '../../experiment.js'
import { percent } from '../../report/cells.js'
import { cdf, mean, quantile, shareOf } from '../../statistics.js'
import type { DelayMap } from '../../topology/placement.js'
import type { Topology } from '../../topology/topology.js'
import {
  BACKUPS,
  type Branch,
  BY_HOP_COLUMNS,
  rowsByHop,
  sampleBranches,
  summariseByHop,
} from './branches.js'
import { generateFor, setUp, testbedFlags } from './set-up.js'
import { delayMsOf } from './testbed.js'

const USUAL_NODES = 400

/** As a share of the usual route's delay. Routing is greedy, so it can be below 0. */
export function extraLatencyOf(topology: Topology, { usual, whole }: Branch): number {
  return delayMsOf(topology, whole) / delayMsOf(topology, usual) - 1
}

export const backupLatency: Experiment<DelayMap> = {
  name: 'backup-latency',
  summary: 'The latency cost of the second and the third route',
  source: 'Tapestry §5.3',
  kinds: ['matrix', 'routers'],
  flags: testbedFlags(20_000),
  generate: generateFor(USUAL_NODES),
  run(setting) {
    const { testbed, pairs, figures, note } = setUp(setting, { usualNodes: USUAL_NODES })
    const branches = sampleBranches(testbed, pairs)
    const extraOf = (branch: Branch): number => extraLatencyOf(testbed.topology, branch)
    const found = summariseByHop(branches, (group) => {
      const extras = group.map(extraOf)
      return {
        mean: mean(extras),
        p50: quantile(extras, 0.5),
        p90: quantile(extras, 0.9),
        under20Percent: shareOf(extras, (extra) => extra < 0.2),
        under50Percent: shareOf(extras, (extra) => extra < 0.5),
      }
    })
    const series = BACKUPS.map((backup) => {
      const all = branches.filter((branch) => branch.backup === backup)
      const extras = all.map((branch) => 100 * extraOf(branch))
      const most = quantile(extras, 0.99)
      return { name: `${backup} route`, points: cdf(extras).filter(([extra]) => extra <= most) }
    })
    return {
      figures: { ...figures, extraLatency: found },
      tables: [
        {
          title: "Extra latency, as a share of the usual route's",
          columns: [...BY_HOP_COLUMNS, 'MEAN', 'P50', 'P90', 'UNDER 20%', 'UNDER 50%'],
          rows: rowsByHop(found, (of) =>
            [of.mean, of.p50, of.p90, of.under20Percent, of.under50Percent].map(percent),
          ),
        },
      ],
      plots: [
        {
          name: 'backup-latency',
          title: 'The cost of a backup, up to the 99th percentile',
          kind: 'steps',
          x: { label: "Extra latency, % of the usual route's" },
          y: { label: 'Share of branches at or below' },
          series,
        },
      ],
      notes: [note, 'A branch takes a backup at one hop, and the first choice at all others.'],
    }
  },
}
