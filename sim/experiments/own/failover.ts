// What a cut link costs the flow that was using it.

import { seconds } from '../../engine/scheduler.js'
import type { Experiment } from '../../experiment.js'
import { fixed } from '../../report/cells.js'
import { cdf, sum, summarise } from '../../statistics.js'
import { inflatedPlane } from '../../topology/generated-matrix.js'
import type { DelayMap } from '../../topology/placement.js'
import { type Cut, cutLinks } from '../../trials/link-cuts.js'
import { nodeCount, overlayOn } from '../../trials/overlay-on-map.js'

const NODES = 100
/** Cuts that are made at once then seldom meet on one route. */
const NODES_PER_CUT = 10
const MOST_AT_ONCE = 10
/** Lets the links that were cut come back. */
const REST_MS = seconds(10)

export const failover: Experiment<DelayMap> = {
  name: 'failover',
  summary: 'the loss and delay that a cut link causes',
  kinds: ['matrix', 'routers'],
  flags: { cuts: { summary: 'how many links are cut', default: 50, least: 1, most: 10_000 } },
  generate: (random, nodes = NODES) => inflatedPlane(random, nodes),
  run(setting) {
    const nodes = nodeCount(setting, NODES)
    const wanted = setting.flags.cuts as number
    const net = overlayOn(setting, nodes, { shortcuts: false })
    const atOnce = Math.min(Math.ceil(nodes / NODES_PER_CUT), MOST_AT_ONCE)
    const cuts: Cut[] = []
    while (cuts.length < wanted) {
      setting.progress('cuts', cuts.length, wanted)
      cuts.push(...cutLinks(net, Math.min(atOnce, wanted - cuts.length)))
      net.run(REST_MS)
    }
    const delaysMs = cuts.map((cut) => cut.extraDelayMs)
    const roundTripsMs = cuts.map((cut) => cut.linkRttMs)
    const lost = sum(cuts.map((cut) => cut.lost))
    const twice = sum(cuts.map((cut) => cut.twice))
    const [extraDelayMs, linkRttMs] = [summarise(delaysMs), summarise(roundTripsMs)]
    return {
      figures: { nodes, cuts: wanted, lost, twice, extraDelayMs, linkRttMs },
      tables: [
        {
          title: `Cut links among ${nodes} nodes`,
          columns: [
            'Cuts',
            'Lost',
            'Twice',
            'Extra delay p50, ms',
            'p90',
            'max',
            "The link's round trip p50, ms",
          ],
          rows: [
            [
              wanted,
              lost,
              twice,
              extraDelayMs.p50,
              extraDelayMs.p90,
              extraDelayMs.max,
              linkRttMs.p50,
            ].map((each) => fixed(each)),
          ],
        },
      ],
      plots: [
        {
          name: 'delay',
          title: 'The extra delay of the message that a cut delays most',
          kind: 'steps',
          x: { label: 'Time (ms)' },
          y: { label: 'Share of cuts with at most that' },
          series: [
            { name: 'Extra delay', points: cdf(delaysMs) },
            { name: 'Round trip of the cut link', points: cdf(roundTripsMs) },
          ],
        },
      ],
      notes: [
        "A flow sends 100 plain messages a second by the table's route, and one overlay link of that route is cut both ways. For failed physical links, see ron-outages.",
        "The extra delay is that of the message that the cut delays most, over the flow's usual delay.",
      ],
    }
  },
}
