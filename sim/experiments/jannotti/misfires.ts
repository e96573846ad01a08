// Duplicates that reach members when routes differ by direction.

import type { Experiment } from '../../experiment.js'
import type { RouterGraph } from '../../topology/network-map.js'
import { sweep } from './sweep.js'
import { ON_ROUTER_GRAPHS, Testbed } from './testbed.js'

/** In percent of the links. */
const ASYMMETRIES = [0, 10, 20, 30, 40, 50, 60, 80, 100]

export const jannottiMisfires: Experiment<RouterGraph> = {
  ...ON_ROUTER_GRAPHS,
  name: 'jannotti-misfires',
  summary: 'duplicates from reflection against the share of asymmetric links',
  source: 'Jannotti §7.6',
  run(setting) {
    const testbed = new Testbed(setting)
    const members = Math.floor(testbed.hosts.length / 2)
    const deploy = testbed.atRandom(50)
    const points = ASYMMETRIES.map((asymmetry) => ({
      asymmetry,
      ...testbed.measure(`${asymmetry}% asymmetric`, { members, deploy, asymmetry }),
    }))
    return {
      figures: { routers: testbed.routers.length, members, points },
      ...sweep(
        [{ name: `${members} members`, points }],
        { label: 'asymmetric links (%)', of: (point) => point.asymmetry },
        [
          {
            name: 'misfires',
            title: 'Misfires',
            label: 'duplicates per packet sent (mean)',
            of: (point) => point.misfires,
          },
          {
            name: 'uneven-edges',
            title: 'Asymmetric routes',
            label: "share of the tree's edges",
            of: (point) => point.unevenEdges,
          },
        ],
      ),
      notes: ['Half of the routers are enabled. An asymmetric link takes twice as long one way.'],
    }
  },
}
