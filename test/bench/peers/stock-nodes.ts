// Plain libp2p nodes on loopback, for the services that Tapestry is compared with.

import '../../../src/libp2p/polyfill.js'
import { noise } from '@chainsafe/libp2p-noise'
import type { Libp2p, ServiceMap } from '@libp2p/interface'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { createLibp2p, type ServiceFactoryMap } from 'libp2p'

/** Each node dials that many of those before it, drawn at random. */
export async function startStockNodes<Services extends ServiceMap>(
  size: number,
  dials: number,
  services: ServiceFactoryMap<Services>,
): Promise<Libp2p<Services>[]> {
  const nodes: Libp2p<Services>[] = []
  while (nodes.length < size) {
    const node = await createLibp2p({
      addresses: { listen: ['/ip4/127.0.0.1/tcp/0'] },
      transports: [tcp()],
      connectionEncrypters: [noise()],
      streamMuxers: [yamux()],
      // The defaults refuse so many connections from one address.
      connectionManager: { inboundConnectionThreshold: 1000, maxIncomingPendingConnections: 256 },
      // As in createNode. Its pings would only add noise to the peer's bytes and time.
      connectionMonitor: { enabled: false },
      services,
    })
    const others = [...nodes]
    for (let left = Math.min(dials, others.length); left > 0; left--) {
      const [other] = others.splice(Math.floor(Math.random() * others.length), 1)
      await node.dial(other.getMultiaddrs())
    }
    nodes.push(node)
  }
  return nodes
}

export async function stopAll(nodes: readonly Libp2p[]): Promise<void> {
  await Promise.all(nodes.map((node) => node.stop()))
}
