// The stretch of a route through a waypoint, as in RON and i3, when routers reflect for it.

import type { Experiment } from '../../experiment.js'
import { twoHopStretch } from '../../routers/multicast.js'
import { mean } from '../../statistics.js'
import type { RouterGraph } from '../../topology/network-map.js'
import { BY_DEPLOYMENT, OVERHEAD_REMOVED, STRETCH, sweep, withOverheadRemoved } from './sweep.js'
import { DEPLOYMENTS, ON_ROUTER_GRAPHS, Testbed } from './testbed.js'

const TRIPLES_PER_TRIAL = 100

export const jannottiTwoHop: Experiment<RouterGraph> = {
  ...ON_ROUTER_GRAPHS,
  name: 'jannotti-two-hop',
  summary: 'the stretch of a route through a waypoint against deployment',
  source: 'Jannotti §7.4.2',
  run(setting) {
    const testbed = new Testbed(setting)
    const { routes, hosts } = testbed
    const stretchAt = (percent: number): number[][] =>
      testbed.repeat(`${percent}% enabled`, (random) => {
        const enabled = new Set(testbed.atRandom(percent)(random.fork()))
        return Array.from({ length: TRIPLES_PER_TRIAL }, () => {
          const [from, waypoint, to] = random.sample(hosts, 3) as [string, string, string]
          return twoHopStretch(routes, enabled, from, waypoint, to)
        })
      })
    const points = withOverheadRemoved(
      DEPLOYMENTS.map((percent) => ({ percent, stretch: mean(stretchAt(percent).flat()) })),
    )
    return {
      figures: { routers: testbed.routers.length, points },
      ...sweep([{ name: 'with reflection', points }], BY_DEPLOYMENT, [STRETCH, OVERHEAD_REMOVED]),
      notes: [
        `Each trial draws a deployment, and ${TRIPLES_PER_TRIAL} pairs of hosts with a waypoint.`,
        'With no router enabled, the route is two plain unicasts.',
      ],
    }
  },
}
