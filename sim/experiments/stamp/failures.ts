// How many ASes lose packets while routing converges after a failure, and how many updates it takes.

import { bgp } from '../../bgp/bgp.js'
import { drawFailures, oneAs, oneLink, twoLinksApart, twoLinksAtOneAs } from '../../bgp/failures.js'
import { rBgp } from '../../bgp/r-bgp.js'
import { Sessions } from '../../bgp/sessions.js'
import { stamp } from '../../bgp/stamp.js'
import { type Outcome, Trial } from '../../bgp/trial.js'
import { Random } from '../../engine/random.js'
import type { Experiment, Flag, Plot } from '../../experiment.js'
import { mean, quantile, shareOf } from '../../statistics.js'
import type { AsGraph } from '../../topology/network-map.js'
import { hierarchyOf, ON_AS_GRAPHS } from './as-map.js'

const FAILURES = [oneLink, twoLinksApart, twoLinksAtOneAs, oneAs]
const PROTOCOLS = [
  bgp,
  rBgp({ hasRootCause: false }),
  rBgp({ hasRootCause: true }),
  stamp({ relocks: 'at rest' }),
  stamp({ relocks: 'at once' }),
]

const COLUMNS = {
  hurt: 'hurt',
  hurtP90: 'p90',
  looped: 'looped',
  blackHoled: 'black-holed',
  outageSeconds: 'AS-seconds',
  cutOff: 'cut off',
  updates: 'updates',
  lateUpdates: 'late',
  convergenceSeconds: 'converges (s)',
}
type Measure = keyof typeof COLUMNS

export const stampFailures: Experiment<AsGraph> = {
  ...ON_AS_GRAPHS,
  name: 'stamp-failures',
  summary: 'transient loops, black holes and updates under BGP, R-BGP and STAMP',
  source: 'STAMP §6.2 and §6.3',
  flags: {
    trials: { summary: 'failures of each kind', default: 100, least: 1, most: 100_000 },
    failure: choiceOf(FAILURES),
    protocol: choiceOf(PROTOCOLS),
  },
  run(setting) {
    const { flags, seed } = setting
    const hierarchy = hierarchyOf(setting)
    const sessions = new Sessions(hierarchy.graph)
    const results = chosen(FAILURES, flags.failure).flatMap((kind) => {
      const failures = drawFailures(hierarchy, kind, flags.trials as number, new Random(seed))
      if (failures.length === 0) {
        setting.warn(`this graph has no place for a failure of ${kind.name}`)
        return []
      }
      return chosen(PROTOCOLS, flags.protocol).map((protocol) => {
        const random = new Random(seed).fork()
        const outcomes = failures.map(({ origin, links }, done) => {
          setting.progress(`${kind.name}, ${protocol.name}`, done, failures.length)
          const trial = new Trial(sessions, protocol, origin, random.fork())
          return trial.fail(links.map((link) => sessions.between(...link)))
        })
        return { failure: kind.name, protocol: protocol.name, ...measuresOf(outcomes) }
      })
    })

    const plot = (name: Measure, title: string, label: string): Plot => ({
      name,
      title,
      kind: 'bars',
      x: { label: 'what fails' },
      y: { label },
      series: chosen(PROTOCOLS, flags.protocol).map((protocol) => ({
        name: protocol.name,
        points: results
          .filter((each) => each.protocol === protocol.name)
          .map((each) => [each.failure, each[name]]),
      })),
    })
    const measures = Object.keys(COLUMNS) as Measure[]
    return {
      figures: { ases: hierarchy.size, trials: flags.trials, results },
      tables: [...new Set(results.map(({ failure }) => failure))].map((failure) => ({
        title: `Failure of ${failure}: means of ${flags.trials} trials on ${hierarchy.size} ASes`,
        columns: ['protocol', ...Object.values(COLUMNS)],
        rows: results
          .filter((each) => each.failure === failure)
          .map((each) => [each.protocol, ...measures.map((name) => each[name].toFixed(1))]),
      })),
      plots: [
        plot('hurt', 'ASes with transient loops or black holes', 'ASes (mean)'),
        plot('updates', 'Updates after a failure', 'updates (mean)'),
      ],
      notes: [
        'An AS is hurt if at any instant its packets would loop or be dropped, and later arrive again.',
        'AS-seconds add up how long that lasts. An AS that never recovers is cut off, and not hurt.',
        'Late updates are those that move a lock once routing has converged.',
        'Every protocol meets the same failures. RCI is root-cause information.',
      ],
    }
  },
}

function measuresOf(outcomes: readonly Outcome[]) {
  const all = (name: keyof Outcome): number[] => outcomes.map((outcome) => outcome[name])
  return {
    hurt: mean(all('hurt')),
    hurtP90: quantile(all('hurt'), 0.9),
    harmlessShare: shareOf(outcomes, ({ hurt }) => hurt === 0),
    looped: mean(all('looped')),
    blackHoled: mean(all('blackHoled')),
    outageSeconds: mean(all('outageMs')) / 1000,
    cutOff: mean(all('cutOff')),
    updates: mean(all('updates')),
    lateUpdates: mean(all('lateUpdates')),
    convergenceSeconds: mean(all('convergenceMs')) / 1000,
  }
}

function choiceOf(items: readonly { name: string }[]): Flag {
  const choices = items.map(({ name }, place) => `${place + 1} ${name}`)
  return { summary: ['0 all', ...choices].join('; '), default: 0, least: 0, most: items.length }
}

function chosen<T>(items: readonly T[], choice = 0): readonly T[] {
  return choice === 0 ? items : items.slice(choice - 1, choice)
}
