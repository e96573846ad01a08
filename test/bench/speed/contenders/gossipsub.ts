// Stock libp2p nodes on one gossipsub topic, with its default of signing each message.

import { setImmediate } from 'node:timers/promises'
import { gossipsub } from '@libp2p/gossipsub'
import { identify } from '@libp2p/identify'
import { multiaddr } from '@multiformats/multiaddr'
import { until } from '../../../support/until.js'
import { startStockNodes } from '../../peers/stock-nodes.js'
import { Tally } from './carrier.js'

const TOPIC = 'bench'
const DIALS = 3

export async function start(size: number, gateway?: string) {
  const services = {
    identify: identify(),
    // By default it would punish so many peers at one address.
    pubsub: gossipsub({ scoreParams: { IPColocationFactorWeight: 0 } }),
  }
  const nodes = await startStockNodes(size, DIALS, services)
  const tally = new Tally()
  const [first] = nodes
  if (gateway) await first.dial(multiaddr(gateway))
  for (const { services } of nodes) {
    services.pubsub.addEventListener('message', () => tally.add())
    services.pubsub.subscribe(TOPIC)
  }
  const { pubsub } = first.services

  return {
    address: () => first.getMultiaddrs()[0].toString(),
    arrivals: (expected?: number) => tally.take(expected),
    async join() {
      const isMeshed = () =>
        nodes.every(({ services }) => services.pubsub.getMeshPeers(TOPIC).length)
      await until('the mesh has formed', isMeshed)
    },
    async post(messages: number, bytes: number) {
      for (let sent = 0; sent < messages; sent++) {
        await pubsub.publish(TOPIC, new Uint8Array(bytes))
        // It has no back-pressure, and would otherwise not write until the end.
        await setImmediate()
      }
    },
  }
}
