// Stress and stretch of multicast as more routers, drawn at random, paint and reflect.

import type { Experiment } from '../../experiment.js'
import type { RouterGraph } from '../../topology/network-map.js'
import {
  BY_DEPLOYMENT,
  OVERHEAD_REMOVED,
  STRESS,
  STRETCH,
  sweep,
  withOverheadRemoved,
} from './sweep.js'
import { ON_ROUTER_GRAPHS, Testbed } from './testbed.js'

export const jannottiDeployment: Experiment<RouterGraph> = {
  ...ON_ROUTER_GRAPHS,
  name: 'jannotti-deployment',
  summary: 'multicast stress and stretch against the share of routers that paint and reflect',
  source: 'Jannotti §7.2.1 and §7.4.1',
  run(setting) {
    const testbed = new Testbed(setting)
    const groups = testbed
      .sweepGroups()
      .map((group) => ({ ...group, points: withOverheadRemoved(group.points) }))
    return {
      figures: { routers: testbed.routers.length, groups },
      ...sweep(groups, BY_DEPLOYMENT, [STRESS, STRETCH, OVERHEAD_REMOVED]),
      notes: ['The source is the rendezvous, and sends to the one member whose paint reaches it.'],
    }
  },
}
