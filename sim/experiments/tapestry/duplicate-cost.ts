// The bandwidth that one copy of a message uses on a backup, until it meets the original's route.

import type { Experiment } from '../../experiment.js'
import { percent } from '../../report/cells.js'
import { mean, quantile } from '../../statistics.js'
import type { RouterGraph } from '../../topology/network-map.js'
import type { GraphTopology } from '../../topology/placement.js'
import {
  BACKUPS,
  type Branch,
  BY_HOP_COLUMNS,
  groupedBy,
  rowsByHop,
  sampleBranches,
  summariseByHop,
} from './branches.js'
import { linksUnder } from './physical-links.js'
import { generateFor, setUp, testbedFlags } from './set-up.js'
import type { Member } from './testbed.js'

const USUAL_NODES = 400
/** A mean over fewer branches is left out of the plots. */
const LEAST_PLOTTED = 20

/** The physical links that the copy crosses, over those that the original does. */
export function duplicateCostOf(topology: GraphTopology, { usual, apart }: Branch): number {
  return linksUnder(topology, apart).length / linksUnder(topology, usual).length
}

/** The same, less the part of the usual route that the copy replaces. */
export function netCostOf(topology: GraphTopology, { usual, whole }: Branch): number {
  return linksUnder(topology, whole).length / linksUnder(topology, usual).length - 1
}

export const duplicateCost: Experiment<RouterGraph> = {
  name: 'duplicate-cost',
  summary: 'The bandwidth cost of a copy on the second or the third route',
  source: 'Tapestry §5.4',
  kinds: ['routers'],
  flags: testbedFlags(20_000),
  generate: generateFor(USUAL_NODES),
  run(setting) {
    const { testbed, pairs, figures, note } = setUp(setting, { usualNodes: USUAL_NODES })
    const { topology } = testbed
    const ipHopsOf = ({ usual }: Branch): number =>
      linksUnder(topology, [usual[0], usual.at(-1)] as Member[]).length
    const costsOf = (group: readonly Branch[]): number[] =>
      group.map((branch) => duplicateCostOf(topology, branch))
    const costOf = (group: readonly Branch[]): number => mean(costsOf(group))
    const branches = sampleBranches(testbed, pairs).filter((branch) => ipHopsOf(branch) > 0)
    const found = summariseByHop(branches, (group) => ({
      mean: costOf(group),
      p50: quantile(costsOf(group), 0.5),
      meanAt8To10IpHops: costOf(group.filter((branch) => [8, 9, 10].includes(ipHopsOf(branch)))),
      meanNet: mean(group.map((branch) => netCostOf(topology, branch))),
    }))

    const seriesOf = (all: readonly Branch[]) =>
      groupedBy(all, ({ hop }) => hop).map(([hop, atHop]) => ({
        name: `copied at hop ${hop}`,
        points: groupedBy(atHop, ipHopsOf)
          .filter(([, group]) => group.length >= LEAST_PLOTTED)
          .map(([ipHops, group]) => [ipHops, costOf(group)] as const),
      }))
    return {
      figures: { ...figures, extraBandwidth: found },
      tables: [
        {
          title: "A copy's bandwidth, as a share of the original's",
          columns: [...BY_HOP_COLUMNS, 'MEAN', 'P50', 'AT 8 TO 10 IP HOPS', 'NET'],
          rows: rowsByHop(found, (of) =>
            [of.mean, of.p50, of.meanAt8To10IpHops, of.meanNet].map(percent),
          ),
        },
      ],
      plots: BACKUPS.map((backup) => ({
        name: `duplicate-cost-${backup}`,
        title: `The cost of a copy on the ${backup} route`,
        kind: 'lines',
        x: { label: 'IP hops between the two ends' },
        y: { label: "Bandwidth over the original's, mean" },
        series: seriesOf(branches.filter((branch) => branch.backup === backup)).filter(
          ({ points }) => points.length > 0,
        ),
      })),
      notes: [
        note,
        'Bandwidth is the number of physical links crossed. Pairs on one router are left out.',
        'The net cost is that of the copy alone, when the original goes no further than the branch.',
      ],
    }
  },
}
