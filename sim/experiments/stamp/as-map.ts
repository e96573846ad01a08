// The map that STAMP's experiments run on.

import { Hierarchy } from '../../bgp/hierarchy.js'
import type { Setting } from '../../experiment.js'
import { asHierarchy } from '../../topology/as-hierarchy.js'
import type { AsGraph } from '../../topology/network-map.js'

export const ON_AS_GRAPHS = { kinds: ['ases'], generate: asHierarchy } as const

export function hierarchyOf({ map, nodes, isGenerated, warn }: Setting<AsGraph>): Hierarchy {
  if (nodes !== undefined && !isGenerated) warn('--nodes is ignored, as every AS takes part')
  const hierarchy = new Hierarchy(map)
  if (hierarchy.cycles > 0) {
    warn(`links that close a cycle of providers are taken as peerings: ${hierarchy.cycles}`)
  }
  if (!hierarchy.topDown.some((as) => hierarchy.isMultiHomed(as))) {
    throw new Error(`none of the ${hierarchy.size} ASes has two providers, which STAMP needs`)
  }
  return hierarchy
}
