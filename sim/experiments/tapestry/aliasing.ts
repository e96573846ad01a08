// What copies by a destination's aliases save when links fail, before any node reacts, and their cost.

import type { Experiment } from '../../experiment.js'
import { fixed, percent } from '../../report/cells.js'
import { mean, shareOf, sum } from '../../statistics.js'
import type { RouterGraph } from '../../topology/network-map.js'
import type { GraphTopology } from '../../topology/placement.js'
import { FAILED_SHARES, linksUnder, Outage } from './physical-links.js'
import { Probes } from './probes.js'
import { generateFor, setUp, testbedFlags } from './set-up.js'
import type { Pair, Path, Testbed } from './testbed.js'

const USUAL_NODES = 300
const ALIASES = 3
const DRAWS = 20

/** For each pair, the physical links under its usual route and then under that by each alias. */
export function linksOfCopies(
  testbed: Testbed<GraphTopology>,
  pairs: readonly Pair[],
  aliases: number,
): number[][][] {
  const probes = new Probes(testbed)
  const ways = [undefined, ...new Array(aliases).keys()].map((alias) => {
    const paths = probes.send(pairs, { alias })
    if (paths.includes(undefined)) throw new Error('a message was lost while no link had failed')
    return paths as Path[]
  })
  return pairs.map((_, index) =>
    ways.map((paths) => linksUnder(testbed.topology, paths[index] as Path)),
  )
}

export const aliasing: Experiment<RouterGraph> = {
  name: 'aliasing',
  summary: "Messages that a failure does not delay, with copies by the destination's aliases",
  source: 'Tapestry §4.4',
  kinds: ['routers'],
  flags: testbedFlags(2000),
  generate: generateFor(USUAL_NODES),
  run(setting) {
    const needs = { usualNodes: USUAL_NODES, aliases: ALIASES }
    const { testbed, pairs, random, figures, note } = setUp(setting, needs)
    const copies = linksOfCopies(testbed, pairs, ALIASES)
    const draws = Array.from({ length: DRAWS }, () => Outage.growing(testbed.topology, random))
    const crossedWith = (aliases: number): number =>
      sum(copies.map((each) => each.slice(0, 1 + aliases).flat().length))

    const found = Array.from({ length: 1 + ALIASES }, (_, aliases) => {
      setting.progress('failing links', aliases, 1 + ALIASES)
      const undelayedIn = (outage: Outage): number =>
        shareOf(copies, (each) => each.slice(0, 1 + aliases).some((links) => outage.spares(links)))
      const levels = FAILED_SHARES.map((linksFailed, level) => ({
        linksFailed,
        undelayed: mean(draws.map((outages) => undelayedIn(outages[level] as Outage))),
      }))
      return { aliases, bandwidth: crossedWith(aliases) / crossedWith(0), levels }
    })
    return {
      figures: { ...figures, byAliases: found },
      tables: [
        {
          title: 'Messages with a copy that meets no failed link, by the share of links that fail',
          columns: ['ALIASES', 'BANDWIDTH', ...FAILED_SHARES.map((share) => `${100 * share}%`)],
          rows: found.map(({ aliases, bandwidth, levels }) => [
            String(aliases),
            fixed(bandwidth, 2),
            ...levels.map(({ undelayed }) => percent(undelayed)),
          ]),
        },
      ],
      plots: [
        {
          name: 'aliasing',
          title: 'Messages that need no failover',
          kind: 'lines',
          x: { label: 'Physical links that fail, %' },
          y: { label: 'Share of messages' },
          series: found.map(({ aliases, levels }) => ({
            name: aliases === 1 ? '1 alias' : `${aliases} aliases`,
            points: levels.map(({ linksFailed, undelayed }) => [100 * linksFailed, undelayed]),
          })),
        },
      ],
      notes: [
        note,
        `Routes are traced once, and held against ${DRAWS} draws of failed links.`,
        'Bandwidth is the physical links that all copies cross, over those of the usual route.',
      ],
    }
  },
}
