// One open stream between stock libp2p nodes: TCP, Noise and yamux.

import { once } from 'node:events'
import type { Stream } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import { startStockNodes } from '../../peers/stock-nodes.js'
import { type Carrier, repeat, Tally, timeEach } from './carrier.js'

/** The receiver is told the size, so the stream pays for no framing. */
export async function start(messageBytes: number, perSend = 1): Promise<Carrier> {
  const [node] = await startStockNodes(1, 0, {})
  const tally = new Tally()
  let flood: Stream
  let echo: Stream
  await node.handle('/flood', (stream) => {
    let bytes = 0
    stream.addEventListener('message', ({ data }) => {
      bytes += data.byteLength
      tally.add(Math.floor(bytes / messageBytes))
      bytes %= messageBytes
    })
  })
  await node.handle('/echo', (stream) =>
    stream.addEventListener('message', ({ data }) => stream.send(data)),
  )

  const drained = async (): Promise<void> => {
    while (flood.writableNeedsDrain) await once(flood, 'drain')
  }
  return {
    address: () => node.getMultiaddrs()[0].toString(),
    async connect(address) {
      flood = await node.dialProtocol(multiaddr(address), '/flood')
      echo = await node.dialProtocol(multiaddr(address), '/echo')
    },
    async flood(bytes, durationMs) {
      const data = new Uint8Array(bytes * perSend)
      return perSend * (await repeat(durationMs, () => (flood.send(data) ? undefined : drained())))
    },
    arrivals: () => tally.take(),
    roundTrips(bytes, count) {
      const data = new Uint8Array(bytes)
      return timeEach(count, () => {
        const answered = new Promise((done) =>
          echo.addEventListener('message', done, { once: true }),
        )
        echo.send(data)
        return answered
      })
    },
  }
}
