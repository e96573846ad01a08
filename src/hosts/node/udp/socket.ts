// One UDP socket, set up for an overlay, and what the system says of such sockets.

import { createSocket, type Socket } from 'node:dgram'
import { once } from 'node:events'
import { askForBuffers, bufferBytesOf } from './buffers.js'

/** It emits `listening` or `error` once `bindSocket` has been called. */
export function newSocket(host: string, { sharesPort = false } = {}): Socket {
  const isV6 = host.includes(':')
  const socket = createSocket({
    type: isV6 ? 'udp6' : 'udp4',
    ipv6Only: isV6,
    reuseAddr: sharesPort,
    // Endpoints are IP addresses already, and the default look-up would put each packet off.
    lookup: (address, _, found) => found(null, address, isV6 ? 6 : 4),
  })
  // A packet that cannot be sent is a lost packet, which its link finds out by itself.
  socket.on('error', () => {})
  return socket
}

/** Closes the socket if it fails. */
export async function bindSocket(socket: Socket, address: string, port: number): Promise<void> {
  try {
    const listening = once(socket, 'listening')
    // Without `exclusive`, the workers of a cluster would share one socket.
    socket.bind({ address, port, exclusive: true })
    await listening
  } catch (error) {
    socket.close()
    throw error
  }
}

export function anyHostLike(host: string): string {
  return host.includes(':') ? '::' : '0.0.0.0'
}

/** The address that the system would send from, given the choice. Nothing is sent. */
export function defaultSourceFor(host: string, port: number): Promise<string> {
  return withSocket(anyHostLike(host), async (socket) => {
    const connected = once(socket, 'connect')
    socket.connect(port, host)
    await connected
    return socket.address().address
  })
}

/** How large a buffer the system grants a process without privileges. */
export function grantedBufferBytes(): Promise<number> {
  return withSocket('127.0.0.1', async (socket) => {
    askForBuffers(socket)
    return bufferBytesOf(socket)
  })
}

async function withSocket<Result>(
  host: string,
  use: (socket: Socket) => Promise<Result>,
): Promise<Result> {
  const socket = newSocket(host)
  await bindSocket(socket, host, 0)
  return use(socket).finally(() => socket.close())
}
