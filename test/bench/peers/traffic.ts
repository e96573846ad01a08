// Counts the payload of every TCP and UDP socket of this process. That includes encryption, framing
// and Tapestry's acks, and leaves out IP, TCP and UDP headers and TCP's acks.

import type { Socket as UdpSocket } from 'node:dgram'
import { subscribe } from 'node:diagnostics_channel'
import type { Socket } from 'node:net'
import { sum } from '../benchmark.js'

const accepted = new Set<Socket>()
let bytes = 0

// Both ends of a connection are in this process, so one end sees all of it, once.
subscribe('net.server.socket', (event) => {
  const { socket } = event as { socket: Socket }
  accepted.add(socket)
  socket.once('close', () => {
    accepted.delete(socket)
    bytes += bytesOf(socket)
  })
})

subscribe('udp.socket', (event) => {
  const { socket } = event as { socket: UdpSocket }
  socket.on('message', ({ length }) => {
    bytes += length
  })
})

const bytesOf = (socket: Socket): number => socket.bytesRead + socket.bytesWritten

export function bytesSoFar(): number {
  return bytes + sum([...accepted].map(bytesOf))
}
