// Loopback sockets that belong to the current test, for nodes to dial or to collide with.

import { createSocket, type Socket as UdpSocket } from 'node:dgram'
import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { onTestFinished } from 'vitest'

const HOST = '127.0.0.1'

export const addressAt = (port: number): string => `/ip4/${HOST}/tcp/${port}`
export const portOf = (address = ''): number => Number(/\/tcp\/(\d+)/.exec(address)?.[1])

export interface TcpServer {
  readonly port: number
  readonly address: string
  /** Those that are open. */
  readonly sockets: Set<Socket>
  close(): Promise<void>
}

/** By default it reads what it is sent and never answers. */
export async function tcpServer(
  serve: (socket: Socket) => void = (socket) => socket.resume(),
  port = 0,
): Promise<TcpServer> {
  const sockets = new Set<Socket>()
  const server = createServer((socket) => {
    sockets.add(socket)
    socket.on('error', () => {}).once('close', () => sockets.delete(socket))
    serve(socket)
  })
  await once(server.listen(port, HOST), 'listening')
  const close = async (): Promise<void> => {
    for (const socket of sockets) socket.destroy()
    await new Promise((closed) => server.close(closed))
  }
  onTestFinished(close)
  const bound = (server.address() as AddressInfo).port
  return { port: bound, address: addressAt(bound), sockets, close }
}

/** The near end of a connection: nothing listens there, and no other program can start to. */
export async function refusingAddress(): Promise<string> {
  const { port } = await tcpServer()
  const socket = connect({ host: HOST, port, localAddress: HOST }).on('error', () => {})
  onTestFinished(() => void socket.destroy())
  await once(socket, 'connect')
  return addressAt(socket.localPort as number)
}

/** Joins a connection that a server has accepted to another port. */
export function forward(socket: Socket, port: number): void {
  const onward = connect(port, HOST).on('error', () => socket.destroy())
  socket.once('close', () => onward.destroy())
  socket.pipe(onward).pipe(socket)
}

export async function udpSocket(port = 0, host = HOST): Promise<UdpSocket> {
  const socket = createSocket(host.includes(':') ? 'udp6' : 'udp4')
  onTestFinished(() => void socket.close())
  await once(socket.bind(port, host), 'listening')
  return socket
}

/** A port whose UDP side is taken, and whose TCP side is free. */
export async function portTakenForUdp(): Promise<number> {
  for (;;) {
    const server = await tcpServer()
    const socket = await udpSocket(server.port).catch((error) => {
      if (error.code !== 'EADDRINUSE') throw error
    })
    await server.close()
    if (socket) return server.port
  }
}
