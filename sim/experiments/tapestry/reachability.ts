// Which pairs of nodes still reach each other as physical links fail, by IP and by the overlay.

import { seconds } from '../../engine/scheduler.js'
import type { Experiment, Plot } from '../../experiment.js'
import { percent } from '../../report/cells.js'
import { mean, shareOf } from '../../statistics.js'
import type { RouterGraph } from '../../topology/network-map.js'
import type { GraphTopology } from '../../topology/placement.js'
import { FAILED_SHARES, linksUnder, Outage } from './physical-links.js'
import { Probes } from './probes.js'
import { generateFor, setUp, testbedFlags } from './set-up.js'
import type { Pair } from './testbed.js'

const USUAL_NODES = 96
/** No table has changed by then, so the figures are those of routing and not of repair. */
const WITHIN_MS = seconds(3)

const CLASSES = {
  A: 'both deliver',
  B: 'only IP',
  C: 'only overlay',
  D: 'neither',
  E: 'no way exists',
}
type Class = keyof typeof CLASSES
const LETTERS = Object.keys(CLASSES) as Class[]

const MODES = { frls: 'FRLS alone', full: 'FRLS and detours' }
type Mode = keyof typeof MODES
const MODE_NAMES = Object.keys(MODES) as Mode[]

/** Messages leave at the moment that the links fail. Afterwards the links are mended. */
export function classify(
  probes: Probes<GraphTopology>,
  pairs: readonly Pair[],
  outage: Outage,
  mode: Mode,
): Class[] {
  const { testbed } = probes
  const { topology, allowDetours } = testbed
  allowDetours(mode === 'full')
  for (const link of outage.failed) topology.fail(link)
  const paths = probes.send(pairs, { withinMs: WITHIN_MS })
  allowDetours(true)
  testbed.recover()
  return pairs.map((pair, index) => {
    if (outage.spares(linksUnder(topology, pair))) return paths[index] ? 'A' : 'B'
    if (paths[index]) return 'C'
    return outage.leavesConnected(pair) ? 'D' : 'E'
  })
}

export const reachability: Experiment<RouterGraph> = {
  name: 'reachability',
  summary: 'Delivery by IP, by FRLS alone and with detours, as physical links fail',
  source: 'Tapestry §5.3',
  kinds: ['routers'],
  flags: {
    ...testbedFlags(1000),
    trials: { summary: 'how many draws of the links that fail', default: 1, least: 1, most: 1000 },
  },
  generate: generateFor(USUAL_NODES),
  run(setting) {
    const { testbed, pairs, random, figures, note } = setUp(setting, { usualNodes: USUAL_NODES })
    const trials = setting.flags.trials as number
    const draws = Array.from({ length: trials }, () => random.fork())
    const probes = new Probes(testbed)
    let done = 0
    const byTrial = draws.map((draw) =>
      Outage.growing(testbed.topology, draw).map((outage) => {
        setting.progress('failing links', done++, trials * FAILED_SHARES.length)
        const sharesIn = (mode: Mode) => {
          const classes = classify(probes, pairs, outage, mode)
          return perClass((letter) => shareOf(classes, (each) => each === letter))
        }
        return { frls: sharesIn('frls'), full: sharesIn('full') }
      }),
    )
    const levels = FAILED_SHARES.map((linksFailed, level) => {
      const meanOf = (mode: Mode) =>
        perClass((letter) => mean(byTrial.map((trial) => trial[level]?.[mode][letter] as number)))
      const [frls, full] = [meanOf('frls'), meanOf('full')]
      const delivered = {
        ip: full.A + full.B,
        frls: frls.A + frls.C,
        full: full.A + full.C,
        possible: 1 - full.E,
      }
      return { linksFailed, delivered, frls, full }
    })

    const ways = { ip: 'IP', ...MODES, possible: 'a way exists' }
    const wayNames = Object.keys(ways) as (keyof typeof ways)[]
    const x = { label: 'Physical links that fail, %' }
    const classPlotOf = (mode: Mode): Plot => ({
      name: `reachability-${mode}`,
      title: `Classes of pairs, for ${MODES[mode]}`,
      kind: 'stacked',
      x,
      y: { label: 'Share of pairs' },
      series: LETTERS.map((letter) => ({
        name: `${letter}: ${CLASSES[letter]}`,
        points: levels.map((level) => [String(100 * level.linksFailed), level[mode][letter]]),
      })),
    })
    return {
      figures: { ...figures, trials, levels },
      tables: [
        {
          title: 'Messages delivered',
          columns: ['LINKS FAILED', ...wayNames.map((way) => ways[way].toUpperCase())],
          rows: levels.map(({ linksFailed, delivered }) =>
            [linksFailed, ...wayNames.map((way) => delivered[way])].map(percent),
          ),
        },
        ...MODE_NAMES.map((mode) => ({
          title: `Classes of pairs, for ${MODES[mode]}`,
          columns: ['LINKS FAILED', ...LETTERS],
          rows: levels.map((level) =>
            [level.linksFailed, ...LETTERS.map((letter) => level[mode][letter])].map(percent),
          ),
        })),
      ],
      plots: [
        {
          name: 'reachability',
          title: 'Delivery as physical links fail',
          kind: 'lines',
          x,
          y: { label: 'Share of messages delivered' },
          series: wayNames.map((way) => ({
            name: ways[way],
            points: levels.map((level) => [100 * level.linksFailed, level.delivered[way]]),
          })),
        },
        ...MODE_NAMES.map(classPlotOf),
      ],
      notes: [
        note,
        `${LETTERS.map((letter) => `${letter}: ${CLASSES[letter]}`).join('. ')}.`,
        'IP does not reroute. A message leaves as the links fail, has 3 s, and is sent only once.',
        testbed.tables === 'ideal'
          ? 'Each node knows at once which of its links are broken.'
          : 'Each node finds out by itself which of its links are broken.',
      ],
    }
  },
}

function perClass(shareIn: (letter: Class) => number): Record<Class, number> {
  const shares = LETTERS.map((letter) => [letter, shareIn(letter)])
  return Object.fromEntries(shares)
}
