// What the simulated cases share: their setting, and samples of traffic between random members.

import type { SimulationOptions } from '../../../sim/engine/simulation.js'

export * from '../../../sim/trials/traffic.js'

export type Setting = Pick<SimulationOptions, 'seed' | 'topology'>

export function percent(count: number, total: number): number {
  return (100 * count) / total
}
