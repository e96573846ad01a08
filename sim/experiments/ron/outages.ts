// RON §6.2: how many outages of IP paths the overlay overcomes, and how soon.

import type { Experiment } from '../../experiment.js'
import { fixed, percent } from '../../report/cells.js'
import { cdf, shareOf, summarise } from '../../statistics.js'
import type { DelayMap } from '../../topology/placement.js'
import { transitStub } from '../../topology/transit-stub.js'
import {
  drawFault,
  OUTAGE_MS,
  type PathOutage,
  PER_SECOND,
  runOutage,
} from '../../trials/outages.js'
import { nodeCount, overlayOn, topologyFor } from '../../trials/overlay-on-map.js'

const NODES = 16
const ROUTERS = 100
const LOSSES = [1, 0.5, 0.3]
/** RON's line between a bad path and an outage. */
const OUTAGE_LOSS = 0.3

const isOvercome = ({ loss }: PathOutage) => loss < OUTAGE_LOSS

export const ronOutages: Experiment<DelayMap> = {
  name: 'ron-outages',
  summary: 'outages of IP paths that are overcome, and how soon',
  source: 'RON §6.2',
  kinds: ['routers', 'matrix'],
  flags: {
    faults: { summary: 'how many, at each rate of loss', default: 20, least: 1, most: 1000 },
  },
  generate: (random) => transitStub(random, ROUTERS),
  run(setting) {
    const nodes = nodeCount(setting, NODES)
    const faults = setting.flags.faults as number
    const topology = topologyFor(setting)
    const net = overlayOn(setting, nodes, { topology })
    const drawn = Array.from({ length: faults }, () => drawFault(net, topology))
    const levels = LOSSES.map((loss, level) => {
      const outages = drawn.flatMap(({ fault, pairs }, place) => {
        setting.progress('faults', level * faults + place, LOSSES.length * faults)
        return runOutage(net, fault, pairs, loss)
      })
      return { loss, outages, gapsMs: outages.filter(isOvercome).map(({ gapMs }) => gapMs) }
    })
    const rows = levels.map(({ loss, outages, gapsMs }) => {
      const avoidable = outages.filter(({ way }) => way !== 'none')
      return {
        loss,
        paths: outages.length,
        overcome: shareOf(outages, isOvercome),
        avoidable: avoidable.length / outages.length,
        avoidableOvercome: shareOf(avoidable, isOvercome),
        oneRelayEnough: shareOf(avoidable, ({ way }) => way === 'one relay'),
        gapMs: summarise(gapsMs),
      }
    })
    return {
      figures: { nodes, faults, outages: rows },
      tables: [
        {
          title: `Outages among ${nodes} nodes`,
          columns: [
            'IP loses',
            'Paths',
            'Overcome',
            'Avoidable',
            'Of those: overcome',
            'by one relay',
            'Gap p50, ms',
            'p90',
            'max',
          ],
          rows: rows.map((row) => [
            percent(row.loss),
            String(row.paths),
            ...[row.overcome, row.avoidable, row.avoidableOvercome, row.oneRelayEnough].map(
              percent,
            ),
            ...[row.gapMs.p50, row.gapMs.p90, row.gapMs.max].map((ms) => fixed(ms)),
          ]),
        },
      ],
      plots: [
        {
          name: 'recovery',
          title: 'The longest gap in a flow whose outage was overcome',
          kind: 'steps',
          x: { label: 'Gap (ms)' },
          y: { label: 'Share of flows with at most that gap' },
          series: levels.map(({ loss, gapsMs }) => ({
            name: `IP loses ${percent(loss)}`,
            points: cdf(gapsMs),
          })),
        },
      ],
      notes: [
        `A fault lasts ${OUTAGE_MS / 1000} s, and IP does not reroute. On a graph it is in one link of a random pair's path; in a matrix, in that pair's path alone.`,
        `Pairs that it hits send ${PER_SECOND} messages a second with prefer: 'loss'. An outage is overcome if under ${percent(OUTAGE_LOSS)} of them are missing when the fault ends.`,
        'It is avoidable if some path through other nodes keeps off the fault. A lossy link that cannot be avoided may still be overcome, by sending again.',
      ],
    }
  },
}
