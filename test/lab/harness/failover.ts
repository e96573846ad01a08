// A steady flow whose direct path is about to fail, and what that may cost it.

import { setTimeout as sleep } from 'node:timers/promises'
import { routedDirectly } from './conditions.js'
import { Flow, PER_SECOND } from './flow.js'
import type { LabNode } from './lab.js'
import { type Line, roundTripMs } from './network.js'

/** The longest that a silent cut may leave between two arrivals. */
export function gapLimitMs(a: Line, b: Line): number {
  return 3 * roundTripMs(a, b) + 60
}

/** Resolves at a random moment, so that a fault that follows keeps step with no timer. */
export async function steadyFlow(from: LabNode, to: LabNode): Promise<Flow> {
  await routedDirectly(from, to)
  const flow = await Flow.start(from, to)
  await flow.delivers(PER_SECOND)
  await sleep(1_000 * Math.random())
  return flow
}
