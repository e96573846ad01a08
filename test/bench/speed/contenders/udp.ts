// Bare `node:dgram`: no encryption, no acks, and whatever the receiver has no room for is lost.

import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { setImmediate } from 'node:timers/promises'
import { type Carrier, repeat, Tally } from './carrier.js'

const PER_TURN = 64

export async function start(): Promise<Omit<Carrier, 'roundTrips'>> {
  const socket = createSocket({ type: 'udp4', recvBufferSize: 4 * 1024 * 1024 })
  const tally = new Tally()
  socket.on('message', () => tally.add())
  await once(socket.bind(0, '127.0.0.1'), 'listening')
  return {
    address: () => String(socket.address().port),
    async connect(port) {
      socket.connect(Number(port), '127.0.0.1')
      await once(socket, 'connect')
    },
    flood(bytes, durationMs) {
      const data = new Uint8Array(bytes)
      let sent = 0
      return repeat(durationMs, () => {
        socket.send(data)
        return ++sent % PER_TURN === 0 ? setImmediate() : undefined
      })
    },
    arrivals: () => tally.take(),
  }
}
