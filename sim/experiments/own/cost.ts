// What a node keeps and sends, and how far a message goes, as one overlay grows.

import { seconds } from '../../engine/scheduler.js'
import { Simulation } from '../../engine/simulation.js'
import type { Experiment, Plot } from '../../experiment.js'
import { fixed } from '../../report/cells.js'
import { mean } from '../../statistics.js'
import { inflatedPlane } from '../../topology/generated-matrix.js'
import type { DelayMap } from '../../topology/placement.js'
import { growTo, nodeCount, runShown, topologyFor } from '../../trials/overlay-on-map.js'
import { bytesPerSecond, samplePairs } from '../../trials/traffic.js'

const NODES = 256
const SMALLEST = 8
/** Lets the exchanges that follow joins die down. */
const CALM_MS = seconds(45)
const MEASURED_MS = seconds(30)
const TRACES = 200

export const cost: Experiment<DelayMap> = {
  name: 'cost',
  summary: 'hops, table size and idle traffic against the size of the overlay',
  kinds: ['matrix', 'routers'],
  generate: (random, nodes = NODES) => inflatedPlane(random, nodes),
  run(setting) {
    const nodes = nodeCount(setting, NODES)
    const sizes = [nodes]
    for (let size = nodes >> 1; size >= SMALLEST; size >>= 1) sizes.unshift(size)
    const net = new Simulation({ seed: setting.seed, topology: topologyFor(setting) })
    const rows = sizes.map((size) => {
      growTo(net, size, setting)
      runShown(net, CALM_MS, `${size} nodes`, setting.progress)
      const idleKilobitsPerSecond = (8 * bytesPerSecond(net, MEASURED_MS)) / 1000
      const held = net.nodes.map(({ overlay }) => overlay.sizes())
      const traces = samplePairs(net, TRACES, seconds(2), (from, to) => from.trace(to.guid))
      return {
        nodes: size,
        hops: mean(traces.map((trace) => net.finish(trace).length)),
        entries: mean(held.map(({ entries }) => entries as number)),
        links: mean(held.map(({ links }) => links as number)),
        idleKilobitsPerSecond,
      }
    })
    const plotOf = (
      name: string,
      label: string,
      lines: Record<string, keyof (typeof rows)[number]>,
    ): Plot => ({
      name,
      title: `${label}, against size`,
      kind: 'lines',
      x: { label: 'Nodes', isLogarithmic: true },
      y: { label },
      series: Object.entries(lines).map(([line, key]) => ({
        name: line,
        points: rows.map((row) => [row.nodes, row[key]]),
      })),
    })
    return {
      figures: { nodes, sizes: rows },
      tables: [
        {
          title: 'Means for a node',
          columns: ['Nodes', 'Hops', 'Table entries', 'Links', 'Idle traffic, kbit/s'],
          rows: rows.map((row) => [
            String(row.nodes),
            fixed(row.hops, 2),
            ...[row.entries, row.links, row.idleKilobitsPerSecond].map((each) => fixed(each, 1)),
          ]),
        },
      ],
      plots: [
        plotOf('traffic', 'Idle traffic per node (kbit/s)', { Sent: 'idleKilobitsPerSecond' }),
        plotOf('state', 'State per node (count)', { 'Table entries': 'entries', Links: 'links' }),
        plotOf('hops', 'Mean hops', { Hops: 'hops' }),
      ],
      notes: [
        `One overlay doubles by real joins. A minute after the last, what each node sends is counted for ${MEASURED_MS / 1000} s with every header, and then ${TRACES} random pairs are traced.`,
      ],
    }
  },
}
