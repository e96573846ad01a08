// RON §6.4.2: how often routes change, against the margin by which a rival must be better.

import type { Metric } from '../../../src/core/base/types.js'
import { minutes, seconds } from '../../engine/scheduler.js'
import type { Simulation } from '../../engine/simulation.js'
import type { Experiment } from '../../experiment.js'
import { fixed, percent } from '../../report/cells.js'
import { mean } from '../../statistics.js'
import { inflatedPlane } from '../../topology/generated-matrix.js'
import type { DelayMap } from '../../topology/placement.js'
import { nodeCount, overlayOn, runShown } from '../../trials/overlay-on-map.js'
import { choicesOf } from '../../trials/preferences.js'
import { JITTER } from '../../trials/protection.js'
import { delaysOf } from '../../trials/relay-paths.js'
import { distinctPairs, type Pair } from '../../trials/traffic.js'

const NODES = 12
const MARGINS = [0.001, 0.02, 0.05, 0.1, 0.25, 0.5]
const PRODUCT_MARGIN = 0.05
const LEARNING_MS = seconds(30)
/** As often as a node reviews its choices. */
const SAMPLE_MS = seconds(2)

/** Latency to the power that turns that margin into the product's, which is not a setting. */
export function latencyWithMargin(margin: number): Metric {
  const power = Math.log1p(PRODUCT_MARGIN) / Math.log1p(margin)
  return ({ latency }) => latency ** power
}

export const ronHysteresis: Experiment<DelayMap> = {
  name: 'ron-hysteresis',
  summary: 'route changes against hysteresis',
  source: 'RON §6.4',
  kinds: ['matrix', 'routers'],
  flags: {
    pairs: { summary: 'how many have a flow', default: 132, least: 1, most: 10_000 },
    minutes: { summary: 'how long they are watched', default: 5, least: 1, most: 1440 },
  },
  generate: (random, nodes = NODES) => inflatedPlane(random, nodes),
  run(setting) {
    const { flags, progress } = setting
    const nodes = nodeCount(setting, NODES)
    const metrics = Object.fromEntries(MARGINS.map((margin) => [margin, latencyWithMargin(margin)]))
    const net = overlayOn(setting, nodes, { paths: () => ({ metrics }) })
    net.network.everywhere = { pareto: JITTER }
    const pairs = distinctPairs(net, flags.pairs as number)
    for (const metric of Object.keys(metrics)) {
      for (const pair of pairs)
        net.flow(...pair, { perSecond: 1 / MARGINS.length, prefer: { metric } })
      net.run(seconds(1))
    }
    runShown(net, LEARNING_MS, 'learning', progress)

    const watchedMs = minutes(flags.minutes as number)
    const watches = MARGINS.map((margin) =>
      pairs.map((pair) => new Watch(net, pair, String(margin))),
    )
    for (let doneMs = 0; doneMs < watchedMs; doneMs += SAMPLE_MS) {
      progress('watching, virtual seconds', doneMs / 1000, watchedMs / 1000)
      net.run(SAMPLE_MS)
      for (const watch of watches.flat()) watch.sample()
    }
    const rows = watches.map((each, place) => ({
      hysteresis: MARGINS[place] as number,
      changesPerHour: (mean(each.map(({ changes }) => changes)) * minutes(60)) / watchedMs,
      extraLatency: mean(each.map(({ stretches }) => mean(stretches))) - 1,
    }))
    const against = (
      name: string,
      label: string,
      pick: (row: (typeof rows)[number]) => number,
    ) => ({
      name,
      title: `${label}, against hysteresis`,
      kind: 'bars' as const,
      x: { label: `Hysteresis (the product has ${percent(PRODUCT_MARGIN)})` },
      y: { label },
      series: [
        { name: label, points: rows.map((row) => [percent(row.hysteresis), pick(row)] as const) },
      ],
    })
    return {
      figures: { nodes, pairs: pairs.length, margins: rows },
      tables: [
        {
          title: `${pairs.length} pairs among ${nodes} nodes`,
          columns: ['Hysteresis', 'Changes per pair and hour', 'Latency over the best path'],
          rows: rows.map((row) => [
            percent(row.hysteresis),
            fixed(row.changesPerHour, 1),
            percent(row.extraLatency),
          ]),
        },
      ],
      plots: [
        against('changes', 'Changes per pair and hour', (row) => row.changesPerHour),
        against('latency', 'Latency over the best path (%)', (row) => 100 * row.extraLatency),
      ],
      notes: [
        `Each pair keeps one choice of path for each margin, all from the same measurements. The product's own margin is ${percent(PRODUCT_MARGIN)}.`,
        `Paths never really change: each packet is later by a Pareto time whose mean is ${percent(JITTER.meanShare)} of its path's delay. So a change comes from noise, or from a path that was measured late.`,
        'The best path is the quickest direct or one-relay path of the map.',
      ],
    }
  },
}

/** One pair's choices under one metric. */
class Watch {
  changes = 0
  readonly stretches: number[] = []
  private relay: string | null | undefined
  private readonly bestMs: number

  constructor(
    private readonly net: Simulation,
    private readonly pair: Pair,
    private readonly metric: string,
  ) {
    this.bestMs = delaysOf(net, ...pair).bestMs
    this.relay = this.chosen()
  }

  sample(): void {
    const { net, pair } = this
    const guid = this.chosen()
    if (guid !== this.relay) this.changes++
    this.relay = guid
    const relay = net.nodes.find((node) => node.guid === guid)?.machine
    const [from, to] = [pair[0].machine, pair[1].machine]
    const delayMs = relay
      ? net.network.delayMs(from, relay) + net.network.delayMs(relay, to)
      : net.network.delayMs(from, to)
    this.stretches.push(delayMs / this.bestMs)
  }

  private chosen(): string | null | undefined {
    return choicesOf(this.pair).find(
      ({ prefer }) => typeof prefer === 'object' && prefer.metric === this.metric,
    )?.relay
  }
}
