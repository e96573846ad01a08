// A node of the built package, with default settings.

import { withFaults } from '../../../../dist/hosts/faulty-host.js'
import { startNode } from '../../../../dist/libp2p/node.js'
import type { Counters } from '../../../../src/core/base/counters.js'
import { until } from '../../../support/until.js'
import { type Carrier, repeat, Tally, timeEach } from './carrier.js'

export interface Member extends Carrier {
  /** Silently drops whatever this node sends to that one. */
  cutOff(address: string): void
  hops(): Promise<number>
  counters(): Counters
}

/** Its address is its GUID and then its multiaddr. */
export async function start(bootstrap?: string, canBeCut = false): Promise<Member> {
  let [peer, lost] = ['', { guid: '', endpoint: '' }]
  const faults = {
    peerAt: (endpoint: string) => (endpoint === lost.endpoint ? lost.guid : undefined),
    lossTo: (guid?: string) => (guid === lost.guid ? 1 : 0),
  }
  const { node, joined } = await startNode({
    listen: ['/ip4/127.0.0.1/tcp/0'],
    bootstrap: bootstrap ? [bootstrap.slice(40)] : [],
    wrapHost: canBeCut ? (host) => withFaults(host, faults) : undefined,
  })
  await joined
  const tally = new Tally()
  node.handle('flood', () => tally.add())
  node.handle('echo', ({ data }) => data)
  const linkWith = (guid: string) => node.status().links.find((link) => link.guid === guid)

  return {
    address: () => node.guid + node.addresses[0],
    async connect(address) {
      peer = address.slice(0, 40)
      await until('the link is on UDP', () => linkWith(peer)?.transport === 'udp')
    },
    flood(bytes, durationMs) {
      const data = new Uint8Array(bytes)
      return repeat(durationMs, () => node.send(peer, 'flood', data))
    },
    arrivals: () => tally.take(),
    roundTrips(bytes, count) {
      const data = new Uint8Array(bytes)
      return timeEach(count, () => node.request(peer, 'echo', data))
    },
    cutOff(address) {
      const guid = address.slice(0, 40)
      lost = { guid, endpoint: linkWith(guid)?.endpoint ?? '' }
    },
    hops: async () => (await node.trace(peer)).length,
    counters: () => node.status().counters,
  }
}
