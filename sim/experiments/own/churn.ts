// Requests and upkeep while nodes crash and are replaced, against how long a node lives.

import { DEFAULT_TIMEOUT_MS } from '../../../src/core/base/limits.js'
import { seconds } from '../../engine/scheduler.js'
import type { Experiment, Setting } from '../../experiment.js'
import { fixed, percent } from '../../report/cells.js'
import { cdf, summarise } from '../../statistics.js'
import { inflatedPlane } from '../../topology/generated-matrix.js'
import type { DelayMap } from '../../topology/placement.js'
import { repliesOf, sampleRequests, startChurn, upkeepBytesPerSecond } from '../../trials/churn.js'
import { nodeCount, overlayOn, runShown } from '../../trials/overlay-on-map.js'

const NODES = 64
const LIFETIMES_SECONDS = [84, 300, 1200, 3600]
/** By then the first nodes that crashed have been evicted. */
const WARM_UP_MS = seconds(45)
const MEASURED_MS = seconds(30)

export const churn: Experiment<DelayMap> = {
  name: 'churn',
  summary: 'requests and upkeep while nodes crash and are replaced',
  kinds: ['matrix', 'routers'],
  flags: {
    requests: { summary: 'how many, for each lifetime', default: 1000, least: 1, most: 1_000_000 },
  },
  generate: (random, nodes = NODES) => inflatedPlane(random, nodes),
  run(setting) {
    const nodes = nodeCount(setting, NODES)
    const runs = LIFETIMES_SECONDS.map((lifetime) => runWith(setting, nodes, lifetime))
    const rows = runs.map(({ timesMs, ...run }) => ({ ...run, replyMs: summarise(timesMs) }))
    return {
      figures: { nodes, lifetimes: rows },
      tables: [
        {
          title: `Churn among ${nodes} nodes`,
          columns: [
            'Median lifetime, s',
            'Crashes',
            'Answered',
            'Reply p50, ms',
            'p99',
            'Upkeep per node, kbit/s',
          ],
          rows: rows.map((row) => [
            ...[row.medianSeconds, row.crashes].map(String),
            percent(row.answered),
            fixed(row.replyMs.p50),
            fixed(row.replyMs.p99),
            fixed(row.upkeepKilobitsPerSecond, 1),
          ]),
        },
      ],
      plots: [
        {
          name: 'replies',
          title: 'The time to a reply, by the median lifetime of a node',
          kind: 'steps',
          x: { label: 'Time to the reply (ms)', isLogarithmic: true },
          y: { label: 'Share of replies within that time' },
          series: runs.map((run) => ({ name: `${run.medianSeconds} s`, points: cdf(run.timesMs) })),
        },
        {
          name: 'upkeep',
          title: 'Upkeep under churn',
          kind: 'lines',
          x: { label: 'Median lifetime (s)', isLogarithmic: true },
          y: { label: 'Sent per node (kbit/s)' },
          series: [
            {
              name: 'Upkeep',
              points: rows.map((row) => [row.medianSeconds, row.upkeepKilobitsPerSecond]),
            },
          ],
        },
      ],
      notes: [
        'Lifetimes are exponential. Each ends in a silent crash, and a new node then joins.',
        `After ${WARM_UP_MS / 1000} s of that, upkeep is measured for ${MEASURED_MS / 1000} s with every header, and then requests between random members for as long. A request is left out if an end crashed while it waited.`,
      ],
    }
  },
}

function runWith(setting: Setting<DelayMap>, nodes: number, medianSeconds: number) {
  const progress: Setting['progress'] = (stage, ...counts) =>
    setting.progress(`lifetime ${medianSeconds} s: ${stage}`, ...counts)
  const net = overlayOn({ ...setting, progress }, nodes)
  startChurn(net, seconds(medianSeconds))
  runShown(net, WARM_UP_MS, 'warming up', progress)
  const upkeepKilobitsPerSecond = (8 * upkeepBytesPerSecond(net, MEASURED_MS)) / 1000
  const samples = sampleRequests(net, setting.flags.requests as number, MEASURED_MS)
  runShown(net, DEFAULT_TIMEOUT_MS, 'waiting for replies', progress)
  const crashes = net.network.machines.length - nodes
  return { medianSeconds, crashes, upkeepKilobitsPerSecond, ...repliesOf(samples) }
}
