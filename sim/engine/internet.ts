// Hosts as varied as those of the lab: each has a line of its own, and some cannot be dialled.

import { plane, type Topology } from '../topology/topology.js'
import type { Access } from './machine.js'
import { MIDDLEBOXES } from './middlebox.js'
import { Random } from './random.js'

const SITES = 1024
/** With a line at each end, round trips run from 20 to 100 ms. */
const BACKBONE_SIDE_MS = 19
const LINE_DELAY_MS = { least: 5, most: 11 }
const JITTERS_MS = [0, 0, 1, 3]
const LOSSES = [0, 0, 0, 0.001, 0.005]
const NARROW_UPLINK = { bitsPerSecond: 10_000_000, queueMs: 50 }

/** The share of the hosts that have each. */
export interface Shares {
  middleboxes?: number
  narrowUplinks?: number
}

export interface World {
  seed: number
  topology: Topology
  access(index: number, random: Random): Access
}

/** Options for `simulate`. The first host can always be dialled, so that the others can join. */
export function internet(seed: number, shares: Shares = {}): World {
  const { middleboxes = 1 / 3, narrowUplinks = 1 / 4 } = shares
  return {
    seed,
    topology: plane(new Random(-seed), SITES, BACKBONE_SIDE_MS),
    access: (index, random) => ({
      line: {
        delayMs: random.between(LINE_DELAY_MS.least, LINE_DELAY_MS.most),
        jitterMs: random.pick(JITTERS_MS),
        loss: random.pick(LOSSES),
      },
      uplink: random.chance(narrowUplinks) ? NARROW_UPLINK : undefined,
      behind: index > 0 && random.chance(middleboxes) ? random.pick(MIDDLEBOXES) : undefined,
    }),
  }
}
