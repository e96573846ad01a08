// States of an overlay that tests and benchmarks wait for.

import { setTimeout as sleep } from 'node:timers/promises'
import type { NodeProcess } from '../../support/node-process.js'
import { until } from '../../support/until.js'
import type { Host, Network } from './network.js'

/** Waits until every node has joined, with links to the others that are all up and on UDP. */
export async function linkedUp(nodes: readonly NodeProcess[]): Promise<void> {
  for (const node of nodes) {
    await until(`${node.guid} has joined and its links are up`, async () => {
      const { joined, links } = await node.status()
      const up = links.filter(({ state, transport }) => state === 'up' && transport === 'udp')
      // A slot keeps three entries, so in a larger overlay a node may lack a link to some.
      return joined && up.length === links.length && up.length >= Math.min(nodes.length - 1, 3)
    })
  }
}

/** Waits until messages go straight from one node to the other. */
export async function routedDirectly(from: NodeProcess, to: NodeProcess): Promise<void> {
  await until('the route is direct', async () => (await from.routeTo(to)).length === 1, 60_000)
}

/** Waits until each node has had a reply from the other. */
export async function reachable(a: NodeProcess, b: NodeProcess): Promise<void> {
  await Promise.all([
    until(`${a.guid} reaches ${b.guid}`, () => a.ping(b.guid)),
    until(`${b.guid} reaches ${a.guid}`, () => b.ping(a.guid)),
  ])
}

/** Waits until the node has sent nothing at all for half a second. */
export async function idle(node: NodeProcess): Promise<void> {
  const packetsSent = async () => (await node.status()).counters.packetsSent
  await until(`${node.guid} is idle`, async () => {
    const before = await packetsSent()
    await sleep(500)
    return (await packetsSent()) === before
  })
}

/** Waits until the nodes agree on the root of a key in each top-level slot, and of each GUID. */
export async function oneRootPerKey(nodes: readonly NodeProcess[]): Promise<void> {
  const keys = [...'0123456789abcdef'].map((digit) => digit.repeat(40))
  const rootsOf = (key: string) =>
    Promise.all(nodes.map(async (node) => (await node.ping({ key }, 2_000)).from))

  async function agreed(): Promise<boolean> {
    for (const { guid } of nodes) {
      if ((await rootsOf(guid)).some((root) => root !== guid)) return false
    }
    for (const key of keys) if (new Set(await rootsOf(key)).size > 1) return false
    return true
  }

  await until('every key has one root', agreed, 100_000)
}

/** Parts two groups of nodes, and waits until each has forgotten the other and is whole again. */
export async function splitUntilEvicted(
  network: Network,
  left: readonly (NodeProcess & { host: Host })[],
  right: typeof left,
): Promise<void> {
  await network.partition(
    left.map(({ host }) => host),
    right.map(({ host }) => host),
  )
  for (const half of [left, right]) {
    const inHalf = (guid: string) => half.some((node) => node.guid === guid)
    for (const node of half) {
      const evicted = async () => (await node.neighbours()).every(inHalf)
      await until('the other half is evicted', evicted, 120_000)
    }
    await oneRootPerKey(half)
  }
}
