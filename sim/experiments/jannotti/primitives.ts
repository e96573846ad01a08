// What painting and reflection each do alone.

import type { Experiment } from '../../experiment.js'
import type { RouterGraph } from '../../topology/network-map.js'
import { BY_DEPLOYMENT, STRESS, STRETCH, sweep } from './sweep.js'
import { ON_ROUTER_GRAPHS, Testbed } from './testbed.js'

const VARIANTS = [
  { name: 'both', without: undefined },
  { name: 'painting alone', without: 'reflection' },
  { name: 'reflection alone', without: 'painting' },
  { name: 'both, first painter wins', without: 'concessions' },
] as const

export const jannottiPrimitives: Experiment<RouterGraph> = {
  ...ON_ROUTER_GRAPHS,
  name: 'jannotti-primitives',
  summary: 'multicast stress and stretch with painting alone and with reflection alone',
  source: 'Jannotti §7.3',
  run(setting) {
    const testbed = new Testbed(setting)
    const members = Math.floor(testbed.hosts.length / 2)
    const variants = VARIANTS.map(({ name, without }) => ({
      name,
      points: testbed.sweepDeployment(name, { members, without }),
    }))
    return {
      figures: { routers: testbed.routers.length, members, variants },
      ...sweep(variants, BY_DEPLOYMENT, [STRESS, STRETCH]),
      notes: [
        `Groups have ${members} members. Without painting, each hangs from a random earlier one.`,
      ],
    }
  },
}
