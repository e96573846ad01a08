// How soon a message that has taken a backup is on its usual route again.

import type { Experiment } from '../../experiment.js'
import { fixed, percent } from '../../report/cells.js'
import { mean, shareOf } from '../../statistics.js'
import type { DelayMap } from '../../topology/placement.js'
import {
  BACKUPS,
  type Branch,
  BY_HOP_COLUMNS,
  rowsByHop,
  sampleBranches,
  summariseByHop,
} from './branches.js'
import { generateFor, setUp, testbedFlags } from './set-up.js'

const USUAL_NODES = 400

/** As in the paper, the hop to the backup itself is not counted. */
export function hopsToConverge({ apart }: Branch): number {
  return apart.length - 2
}

export const convergence: Experiment<DelayMap> = {
  name: 'convergence',
  summary: 'Hops until a message that took a backup is on its usual route again',
  source: 'Tapestry §5.4',
  kinds: ['matrix', 'routers'],
  flags: testbedFlags(20_000),
  generate: generateFor(USUAL_NODES),
  run(setting) {
    const { testbed, pairs, figures, note } = setUp(setting, { usualNodes: USUAL_NODES })
    const found = summariseByHop(sampleBranches(testbed, pairs), (group) => ({
      mean: mean(group.map(hopsToConverge)),
      withinTwo: shareOf(group, (branch) => hopsToConverge(branch) <= 2),
      atDestination: shareOf(group, ({ apart, usual }) => apart.at(-1) === usual.at(-1)),
    }))
    return {
      figures: { ...figures, hopsToConverge: found },
      tables: [
        {
          title: 'Hops to converge',
          columns: [...BY_HOP_COLUMNS, 'MEAN', 'WITHIN 2', 'ONLY AT THE DESTINATION'],
          rows: rowsByHop(found, (of) => [
            fixed(of.mean, 2),
            percent(of.withinTwo),
            percent(of.atDestination),
          ]),
        },
      ],
      plots: [
        {
          name: 'convergence',
          title: 'Hops to converge after a backup',
          kind: 'bars',
          x: { label: 'The hop that takes the backup' },
          y: { label: 'Further overlay hops, mean' },
          series: BACKUPS.map((backup) => ({
            name: `${backup} route`,
            points: found[backup].byHop.map(({ hop, mean }) => [String(hop), mean]),
          })),
        },
      ],
      notes: [note, 'The hop to the backup itself is not counted.'],
    }
  },
}
