// What scenarios need to set their stage and to check its state.

import { expect, inject } from 'vitest'
import { internet } from '../../sim/engine/internet.js'
import type { Pending } from '../../sim/engine/pending.js'
import { seconds } from '../../sim/engine/scheduler.js'
import type { SimNode } from '../../sim/engine/sim-node.js'
import type { Simulation } from '../../sim/engine/simulation.js'
import { tableFaults, trueRoot } from '../../sim/explorer/table-checks.js'
import type { Counters } from '../../src/core/base/counters.js'

declare module 'vitest' {
  interface ProvidedContext {
    seed: number
  }
}

/** Every scenario runs once for each seed of `SEEDS`, which vitest.config.ts reads. */
export const seed = inject('seed')

/** Hosts that can all be dialled, with round trips of 20 to 100 ms and lines of all kinds. */
export const servers = internet(seed, { middleboxes: 0 })

export const HELLO = Uint8Array.of(1, 2, 3)

export function total(nodes: readonly SimNode[], counter: keyof Counters): number {
  return nodes.reduce((sum, node) => sum + node.status().counters[counter], 0)
}

/** The payloads that reach that node on the topic, from now on. Requests get theirs back. */
export function inbox(node: SimNode, topic = 'mail'): Uint8Array[] {
  const received: Uint8Array[] = []
  node.handle(topic, ({ data }) => {
    received.push(data)
    return data
  })
  return received
}

export function randomKey(net: Simulation): string {
  return Buffer.from(net.random.bytes(20)).toString('hex')
}

/** How long the calls take to end. Throws if one fails. */
export function timeOf(net: Simulation, ...calls: Pending<unknown>[]): number {
  const start = net.now
  for (const call of calls) net.finish(call)
  return net.now - start
}

/** Two members whose route passes others, with the nodes of that route. */
export function distantPair(net: Simulation): { alice: SimNode; bob: SimNode; route: SimNode[] } {
  for (const alice of net.members) {
    const bob = net.members.find((node) => node !== alice && !alice.linkTo(node))
    if (bob) return { alice, bob, route: net.route(alice, bob) }
  }
  throw new Error('every pair is linked')
}

/** Full tables, and for some keys at random the one true root, whoever asks. */
export function expectOneOverlay(net: Simulation): void {
  const { members } = net
  const guids = members.map(({ guid }) => guid)
  expect(tableFaults(members)).toEqual([])
  for (const key of Array.from({ length: 4 }, () => randomKey(net))) {
    const replies = members.map((node) => node.ping({ key }, seconds(2)))
    const roots = new Set(replies.map((reply) => net.finish(reply).from))
    expect([...roots]).toEqual([trueRoot(guids, key)])
  }
}
