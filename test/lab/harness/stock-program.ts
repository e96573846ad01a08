// The program of a lab host that runs stock libp2p protocols over the transport.

import { peerIdFromString } from '@libp2p/peer-id'
import { overlayAddress } from '../../../src/index.js'
import { serve } from '../../support/remote-calls.js'
import { createStockPeer, type StockPeer, subscription } from '../../support/stock-peer.js'

const TOPIC = 'lab'
let peer: StockPeer
let heard: string[]

const functions = {
  async start(bootstrap: string[]) {
    peer = await createStockPeer('/ip4/0.0.0.0/tcp/4001', { bootstrap })
    heard = subscription(peer, TOPIC)
    const { guid, addresses } = peer.services.overlay
    return { id: String(peer.peerId), guid, address: addresses[0] }
  },
  async dial(id: string) {
    await peer.dial(overlayAddress(id), { force: true })
  },
  async publish(text: string) {
    await peer.services.pubsub.publish(TOPIC, Buffer.from(text))
  },
  ping: (id: string) => peer.services.ping.ping(peerIdFromString(id)),
  heard: () => heard,
  subscribers: () => peer.services.pubsub.getSubscribers(TOPIC).map(String),
  connections: (id: string) =>
    peer
      .getConnections(peerIdFromString(id))
      .filter(({ limits }) => !limits)
      .map((connection) => `${connection.id} ${connection.remoteAddr}`),
  links: () => peer.services.overlay.status().links,
  trace: (guid: string) => peer.services.overlay.trace(guid),
}

export type StockFunctions = typeof functions
serve(functions)
