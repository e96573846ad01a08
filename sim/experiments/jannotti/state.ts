// How many reflection entries routers hold for one group.

import type { Experiment } from '../../experiment.js'
import type { RouterGraph } from '../../topology/network-map.js'
import { BY_DEPLOYMENT, sweep } from './sweep.js'
import { DEPLOYMENTS, ON_ROUTER_GRAPHS, Testbed } from './testbed.js'

export const jannottiState: Experiment<RouterGraph> = {
  ...ON_ROUTER_GRAPHS,
  name: 'jannotti-state',
  summary: 'reflection entries per router against deployment',
  source: 'Jannotti §7.5',
  run(setting) {
    const testbed = new Testbed(setting)
    const groups = testbed.sweepGroups(DEPLOYMENTS.filter((percent) => percent > 0))
    return {
      figures: { routers: testbed.routers.length, groups },
      ...sweep(groups, BY_DEPLOYMENT, [
        {
          name: 'mean-state',
          title: 'Mean router state',
          label: 'entries per enabled router',
          of: (point) => point.meanEntries,
        },
        {
          name: 'most-state',
          title: 'Largest router state',
          label: 'entries at the fullest router (mean of trials)',
          of: (point) => point.mostEntries,
        },
      ]),
      notes: ['An entry is one flow with its copies. Painting adds one colour to a router.'],
    }
  },
}
