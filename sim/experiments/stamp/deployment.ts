// How many destinations have two disjoint downhill paths when only the largest ASes run STAMP.

import { DownhillPaths } from '../../bgp/partial-deployment.js'
import type { Experiment } from '../../experiment.js'
import type { AsGraph } from '../../topology/network-map.js'
import { hierarchyOf, ON_AS_GRAPHS } from './as-map.js'

/** Of the transit ASes below tier 1. */
const SHARES = [0, 0.01, 0.05, 0.1, 0.2, 0.5, 1]

export const stampDeployment: Experiment<AsGraph> = {
  ...ON_AS_GRAPHS,
  name: 'stamp-deployment',
  summary: 'destinations with disjoint paths when only the largest ASes run STAMP',
  source: 'STAMP §6.3',
  run(setting) {
    const hierarchy = hierarchyOf(setting)
    const { size: ases, topDown, graph } = hierarchy
    const customers = (as: number): number => graph.customers[as]?.length ?? 0
    const tierOnes = topDown.filter((as) => hierarchy.isTierOne(as))
    const transits = topDown
      .filter((as) => customers(as) > 0 && !hierarchy.isTierOne(as))
      .sort((a, b) => customers(b) - customers(a))
    const stages = SHARES.map((share) => ({
      share,
      running: new Set([...tierOnes, ...transits.slice(0, Math.round(share * transits.length))]),
      covered: 0,
    }))

    const forks = topDown.flatMap((as) => hierarchy.forkOf(as) ?? [])
    for (const [done, fork] of forks.entries()) {
      setting.progress('destinations', done, forks.length)
      const paths = new DownhillPaths(hierarchy, fork)
      for (const stage of stages) {
        if (paths.hasDisjointPair((as) => stage.running.has(as))) stage.covered++
      }
    }

    const results = stages.map(({ share, running, covered }) => ({
      transitShare: share,
      running: running.size,
      ofDestinations: covered / forks.length,
      ofAllAses: covered / ases,
    }))
    return {
      figures: { ases, destinations: forks.length, deployments: results },
      tables: [
        {
          title: `Share with two disjoint downhill paths, among ${ases} ASes`,
          columns: ['STAMP runs at', 'ASes', 'of destinations', 'of all ASes'],
          rows: results.map(({ transitShare, running, ofDestinations, ofAllAses }) => [
            transitShare === 0 ? 'tier 1' : `tier 1 and ${100 * transitShare}% of transit`,
            `${running}`,
            ofDestinations.toFixed(3),
            ofAllAses.toFixed(3),
          ]),
        },
      ],
      plots: [
        {
          name: 'deployment',
          title: 'Disjoint downhill paths against deployment',
          kind: 'lines',
          x: { label: 'transit ASes that run STAMP beside tier 1, largest first (%)' },
          y: { label: 'share with two disjoint paths' },
          series: [
            {
              name: 'of destinations',
              points: results.map((each) => [100 * each.transitShare, each.ofDestinations]),
            },
            {
              name: 'of all ASes',
              points: results.map((each) => [100 * each.transitShare, each.ofAllAses]),
            },
          ],
        },
      ],
      notes: [
        "An AS that runs STAMP may use any customer's route; another passes on only BGP's choice.",
        'This counts the paths that exist. Φ is the chance that a random lock finds them.',
        'Destinations are the ASes that are multi-homed or have a multi-homed AS above them.',
      ],
    }
  },
}
