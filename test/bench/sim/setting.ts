// What the simulated cases share.

import type { Pending } from '../../../sim/engine/pending.js'
import type { SimulationOptions } from '../../../sim/engine/simulation.js'
import { DEFAULT_TIMEOUT_MS } from '../../../src/core/base/limits.js'

export type Setting = Pick<SimulationOptions, 'seed' | 'topology'>

export function percent(count: number, total: number): number {
  return (100 * count) / total
}

/** Longer than any message or request is kept. */
export const DRAIN_MS = 2 * DEFAULT_TIMEOUT_MS

export function hasSucceeded({ result }: Pending<unknown>): boolean {
  return result !== undefined && !(result instanceof Error)
}
