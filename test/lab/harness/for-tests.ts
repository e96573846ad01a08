// A lab that lasts as long as the current test, and the checks that lab tests share.

import { expect, onTestFinished } from 'vitest'
import type { NodeProcess } from '../../support/node-process.js'
import { Lab } from './lab.js'
import type { Line, NetworkOptions } from './network.js'

/**
 * Tests share their cores with other tests, so they give a promised time this many times over.
 * `npm run bench:lab` holds the same cases to the promise itself.
 */
export const SLACK = 3

export async function openLab(options: NetworkOptions = {}): Promise<Lab> {
  const lab = await Lab.open(options)
  onTestFinished(async ({ task }) => {
    if (task.result?.state === 'fail') console.error(lab.logs())
    await lab.close()
  })
  return lab
}

export async function expectReachable(a: NodeProcess, b: NodeProcess): Promise<void> {
  const replies = await Promise.all([a.ping(b.guid), b.ping(a.guid)])
  expect(replies.map(({ from }) => from)).toEqual([b.guid, a.guid])
}

/** Matches an endpoint at either of the line's addresses. */
export function endpointAt({ ip, ip6 }: Line): unknown {
  return expect.toSatisfy((at: string) => at.startsWith(`${ip}:`) || at.startsWith(`[${ip6}]:`))
}

export async function expectNoEvictions(nodes: readonly NodeProcess[]): Promise<void> {
  for (const node of nodes) expect((await node.status()).counters.evictions).toBe(0)
}
