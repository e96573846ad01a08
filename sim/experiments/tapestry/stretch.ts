// How much longer a route through the overlay is than the direct path.

import type { Experiment } from '../../experiment.js'
import { fixed, percent } from '../../report/cells.js'
import { cdf, summarise } from '../../statistics.js'
import type { DelayMap } from '../../topology/placement.js'
import { Probes } from './probes.js'
import { generateFor, setUp, testbedFlags } from './set-up.js'
import { delayMsOf, type Member, type Pair, type Testbed } from './testbed.js'

const USUAL_NODES = 400

export function measureStretch(testbed: Testbed, pairs: readonly Pair[]) {
  const { topology } = testbed
  const paths = new Probes(testbed).send(pairs).filter((path) => path !== undefined)
  const stretches = paths.map((path) => {
    const ends = [path[0], path.at(-1)] as Member[]
    return delayMsOf(topology, path) / delayMsOf(topology, ends)
  })
  const figures = {
    delivered: paths.length / pairs.length,
    hops: summarise(paths.map(({ length }) => length - 1)),
    stretch: summarise(stretches),
  }
  return { figures, stretches }
}

export const stretch: Experiment<DelayMap> = {
  name: 'stretch',
  summary: "Hops, and a route's delay over that of the direct path",
  source: 'Tapestry §5',
  kinds: ['matrix', 'routers'],
  flags: testbedFlags(10_000),
  generate: generateFor(USUAL_NODES),
  run(setting) {
    const { testbed, pairs, figures, note } = setUp(setting, { usualNodes: USUAL_NODES })
    const { figures: found, stretches } = measureStretch(testbed, pairs)
    const rows = (['hops', 'stretch'] as const).map((name) => {
      const { mean, p50, p90, p99, max } = found[name]
      return [name, ...[mean, p50, p90, p99, max].map((value) => fixed(value, 2))]
    })
    const points = cdf(stretches).filter(([value]) => value <= found.stretch.p99)
    return {
      figures: { ...figures, ...found },
      tables: [
        {
          title: `Routes, with ${percent(found.delivered)} of messages delivered`,
          columns: ['FIGURE', 'MEAN', 'P50', 'P90', 'P99', 'MAX'],
          rows,
        },
      ],
      plots: [
        {
          name: 'stretch',
          title: 'Stretch of routes, up to the 99th percentile',
          kind: 'steps',
          x: { label: "Route's delay over the direct path's" },
          y: { label: 'Share of pairs at or below' },
          series: [{ name: `${testbed.tables} tables`, points }],
        },
      ],
      notes: [note, 'These are first messages: a steady flow goes on to open a direct link.'],
    }
  },
}
