// A stock libp2p node with ping and gossipsub, that has the overlay as a service.

import { noise } from '@chainsafe/libp2p-noise'
import { gossipsub } from '@libp2p/gossipsub'
import { identify } from '@libp2p/identify'
import { ping } from '@libp2p/ping'
import { tcp } from '@libp2p/tcp'
import { yamux } from '@libp2p/yamux'
import { createLibp2p } from 'libp2p'
import { type TapestryOptions, tapestry } from '../../src/index.js'

export type StockPeer = Awaited<ReturnType<typeof createStockPeer>>

export function createStockPeer(listen: string, options: TapestryOptions) {
  return createLibp2p({
    addresses: { listen: [listen] },
    transports: [tcp()],
    connectionEncrypters: [noise()],
    streamMuxers: [yamux()],
    connectionManager: { inboundConnectionThreshold: 100 },
    services: {
      identify: identify(),
      // libp2p's connection monitor pings too, and aborts the connection if it finds no room.
      ping: ping({ maxOutboundStreams: 4, maxInboundStreams: 4 }),
      pubsub: gossipsub({ scoreParams: { IPColocationFactorWeight: 0 } }),
      overlay: tapestry({ transport: true, ...options }),
    },
  })
}

/** Subscribes to the topic. The array grows as messages arrive. */
export function subscription({ services: { pubsub } }: StockPeer, topic: string): string[] {
  const texts: string[] = []
  pubsub.addEventListener('message', ({ detail }) => {
    if (detail.topic === topic) texts.push(Buffer.from(detail.data).toString())
  })
  pubsub.subscribe(topic)
  return texts
}
