// Real nodes on loopback, joined into one overlay, with links that can be made to fail.

import './polyfill.js'
import { setTimeout as sleep } from 'node:timers/promises'
import { checkInteger, checkKnownOptions } from '../api/arguments.js'
import { shown } from '../api/shown.js'
import type { TapestryOptions } from '../api/types.js'
import { InvalidArgumentError } from '../core/base/errors.js'
import type { Guid } from '../core/base/guid.js'
import type { Endpoint } from '../core/base/host.js'
import { withFaults } from '../hosts/faulty-host.js'
import { toEndpoint } from '../hosts/node/socket-addresses.js'
import { startNode } from './node.js'
import type { TapestryNode } from './types.js'

const MAX_NODES = 256
const SETTLE_LIMIT_MS = 3000
const SETTLE_POLL_MS = 10

const OPTIONS = ['aliases', 'metrics', 'networkKey'] as const

/** Each node gets the same. */
export type TestnetOptions = Pick<TapestryOptions, (typeof OPTIONS)[number]>

type Member = Pick<TapestryNode, 'guid'>

export interface Testnet {
  readonly nodes: TapestryNode[]
  /** Silently drops everything between two nodes, both ways. */
  cut(a: Member, b: Member): void
  /** Drops that share, from 0 to 1, of the UDP packets between two nodes, both ways. */
  setLoss(a: Member, b: Member, share: number): void
  /** Undoes every `cut` and `setLoss`. */
  heal(): void
  stop(): Promise<void>
}

export async function createTestnet(size: number, options: TestnetOptions = {}): Promise<Testnet> {
  checkInteger('the number of nodes', size ?? Number.NaN, 1, MAX_NODES)
  checkKnownOptions(options, OPTIONS)
  const nodes: TapestryNode[] = []
  const peers = new Map<Endpoint, Guid>()
  const losses = new Map<string, number>()
  const stop = async (): Promise<void> => {
    await Promise.all(nodes.map((node) => node.stop()))
  }
  const setLoss: Testnet['setLoss'] = (a, b, share) => {
    if (typeof share !== 'number' || !(share >= 0 && share <= 1)) {
      throw new InvalidArgumentError(`share: ${shown(share)} is not a number from 0 to 1`)
    }
    // A fault that silently missed would let a test of failover pass for nothing.
    for (const end of [a, b]) {
      if (nodes.some(({ guid }) => guid === end?.guid)) continue
      throw new InvalidArgumentError(`${shown(end?.guid ?? end)} is not a node of this testnet`)
    }
    losses.set(a.guid + b.guid, share).set(b.guid + a.guid, share)
  }

  try {
    while (nodes.length < size) {
      const place = nodes.length
      const faults = {
        peerAt: (endpoint: Endpoint) => peers.get(endpoint),
        lossTo: (peer?: Guid) => losses.get(`${nodes[place]?.guid}${peer}`) ?? 0,
      }
      let udpPort = (): number => 0
      const { node, joined } = await startNode({
        listen: ['/ip4/127.0.0.1/tcp/0'],
        bootstrap: nodes[0]?.addresses,
        ...options,
        wrapHost(host) {
          udpPort = () => host.udpPort()
          return withFaults(host, faults)
        },
      })
      nodes.push(node)
      peers.set(toEndpoint('127.0.0.1', udpPort()), node.guid)
      await joined
    }
    await settle(nodes)
  } catch (error) {
    await stop()
    throw error
  }
  return { nodes, stop, setLoss, cut: (a, b) => setLoss(a, b, 1), heal: () => losses.clear() }
}

/** Links start on their streams. A test of failover should find them where they will stay. */
async function settle(nodes: TapestryNode[]): Promise<void> {
  const isSettled = (node: TapestryNode): boolean => {
    const { table, links } = node.status()
    return (
      table.every(({ entries }) => entries.every(({ reach }) => reach === 'link')) &&
      links.every(
        ({ transport, state, rtt }) => transport === 'udp' && state === 'up' && rtt !== null,
      )
    )
  }
  const deadline = performance.now() + SETTLE_LIMIT_MS
  while (!nodes.every(isSettled) && performance.now() < deadline) await sleep(SETTLE_POLL_MS)
}
