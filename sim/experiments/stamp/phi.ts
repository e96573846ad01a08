// How likely STAMP is to find both a red and a blue path to an AS.

import { type Phi, PhiEstimator } from '../../bgp/phi.js'
import { Random } from '../../engine/random.js'
import type { Experiment } from '../../experiment.js'
import { cdf, mean, shareOf } from '../../statistics.js'
import type { AsGraph } from '../../topology/network-map.js'
import { hierarchyOf, ON_AS_GRAPHS } from './as-map.js'

const CHOICES = [
  { key: 'phi', name: 'random provider', of: (phi: Phi) => phi.random },
  { key: 'informed', name: 'informed origin', of: (phi: Phi) => phi.informed },
  { key: 'byPath', name: 'random path', of: (phi: Phi) => phi.byPath },
]

export const stampPhi: Experiment<AsGraph> = {
  ...ON_AS_GRAPHS,
  name: 'stamp-phi',
  summary: 'the chance that an AS gets disjoint red and blue paths',
  source: 'STAMP §6.1',
  flags: {
    samples: { summary: 'most paths to try per provider', default: 200, least: 1, most: 100_000 },
  },
  run(setting) {
    const hierarchy = hierarchyOf(setting)
    const { size: ases, topDown } = hierarchy
    const samples = setting.flags.samples as number
    const estimator = new PhiEstimator(hierarchy, new Random(setting.seed), samples)
    const phis = topDown.flatMap((as, done) => {
      setting.progress('ASes', done, ases)
      return estimator.of(as) ?? []
    })
    const results = CHOICES.map(({ key, name, of }) => {
      const values = phis.map(of)
      const figures = {
        mean: mean(values),
        shareAtMost07: shareOf(values, (phi) => phi <= 0.7),
        shareAbove09: shareOf(values, (phi) => phi > 0.9),
      }
      return { key, name, figures, points: cdf(values) }
    })
    return {
      figures: {
        ases,
        destinations: phis.length,
        ...Object.fromEntries(results.map(({ key, figures }) => [key, figures])),
      },
      tables: [
        {
          title: `Φ of ${phis.length} destinations among ${ases} ASes`,
          columns: ['locked blue path', 'mean Φ', 'share with Φ ≤ 0.7', 'share with Φ > 0.9'],
          rows: results.map(({ name, figures }) => [
            name,
            ...Object.values(figures).map((value) => value.toFixed(3)),
          ]),
        },
      ],
      plots: [
        {
          name: 'phi',
          title: 'The chance of disjoint red and blue paths',
          kind: 'steps',
          x: { label: 'Φ' },
          y: { label: 'share of destinations with at most this Φ' },
          series: results.map(({ name, points }) => ({ name, points })),
        },
      ],
      notes: [
        'Any AS without a provider counts as tier 1.',
        'A single-homed AS has the Φ of its first multi-homed provider.',
        `Left out, as they have no multi-homed AS on their way up: ${ases - phis.length} ASes.`,
      ],
    }
  },
}
