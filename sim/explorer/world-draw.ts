// Draws the network that a run of the explorer takes place on, and says what each host is like.

import { internet } from '../engine/internet.js'
import type { Machine } from '../engine/machine.js'
import type { Random } from '../engine/random.js'
import type { SimulationOptions } from '../engine/simulation.js'

const THIN_UPLINK = { bitsPerSecond: 2_000_000, queueMs: 100 }

/** Most are like the Internet. The rest have clean paths, some of them very short. */
export function drawWorld(seed: number, random: Random): Omit<SimulationOptions, 'nodes'> {
  const uplink = random.chance(0.3) ? THIN_UPLINK : undefined
  const middleboxes = random.pick([0, 0.3, 0.5])
  return random.chance(0.75) ? { ...internet(seed, { middleboxes }), uplink } : { seed, uplink }
}

export function describeHost({ middlebox, line, uplink }: Machine): string {
  const traits = [
    middlebox?.kind,
    line.loss > 0 && `${100 * line.loss}% loss`,
    uplink && `${uplink.bitsPerSecond / 1e6} Mbit/s`,
  ].filter(Boolean)
  return traits.length > 0 ? ` (${traits.join(', ')})` : ''
}
