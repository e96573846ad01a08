// A node's UDP sockets: one beside each TCP listener, and a spare for a family that has none.

import { createSocket, type RemoteInfo, type Socket } from 'node:dgram'
import { once } from 'node:events'
import { ListenError } from '../core/errors.js'
import type { Endpoint } from '../core/host.js'
import { bindFailureOf } from './listen-errors.js'
import { PacketRuns, packetBytesIn, receiveRuns, type Target } from './packet-runs.js'
import { fromEndpoint, isLoopbackHost, MAX_PORT, toEndpoint } from './socket-addresses.js'

/** Asked for, so that a burst survives a pause. The system may grant less. */
const BUFFER_BYTES = 4 * 1024 * 1024

const MAX_TARGETS = 4096
/** After that many packets of that size, a socket is worth reading in runs. */
const BULK = { bytes: 1000, packets: 2000 }

interface Bound {
  readonly socket: Socket
  readonly isV6: boolean
  readonly reach: 'all' | 'loopback' | 'network'
}

export class UdpSockets {
  /** Of the first socket. Peers learn the others' from their packets. */
  port = 0
  private readonly sockets: Bound[] = []
  private readonly targets = new Map<Endpoint, Target>()
  private readonly runs = new PacketRuns()
  private lastSource = { address: '', port: -1, endpoint: '' }
  private isClosed = false

  constructor(private readonly receive: (packet: Uint8Array, source: Endpoint) => void) {}

  async bind(host: string, port: number): Promise<void> {
    const bound = this.create(host)
    try {
      const listening = once(bound.socket, 'listening')
      bound.socket.bind({ port, address: host, exclusive: true })
      await listening
    } catch (cause) {
      bound.socket.close()
      throw new ListenError(
        `cannot listen on UDP port ${port} of ${host}: ${bindFailureOf(cause)}`,
        {
          cause,
        },
      )
    }
    if (this.isClosed) bound.socket.close()
    else {
      this.sockets.push(bound)
      this.targets.clear()
      this.port ||= bound.socket.address().port
    }
  }

  send(to: Endpoint, packet: Uint8Array): void {
    if (this.isClosed) return
    const target = this.targets.get(to) ?? this.resolve(to)
    if (target.port > 0 && target.port <= MAX_PORT) this.runs.add(target, packet)
  }

  /** Packets wait for this. */
  flush(): void {
    this.runs.flush()
  }

  close(): void {
    this.flush()
    this.isClosed = true
    for (const { socket } of this.sockets.splice(0)) socket.close()
  }

  private resolve(endpoint: Endpoint): Target {
    const { host, port } = fromEndpoint(endpoint)
    const target = { host, port, socket: this.socketFor(host) }
    if (this.targets.size >= MAX_TARGETS) this.targets.clear()
    this.targets.set(endpoint, target)
    return target
  }

  /** The same string for a run of packets, which makes comparing it cheap as well. */
  private endpointOf({ address, port }: RemoteInfo): Endpoint {
    const { lastSource } = this
    if (lastSource.port !== port || lastSource.address !== address) {
      this.lastSource = { address, port, endpoint: toEndpoint(address, port) }
    }
    return this.lastSource.endpoint
  }

  private socketFor(host: string): Socket {
    const isV6 = host.includes(':')
    for (const bound of this.sockets) {
      if (bound.isV6 !== isV6) continue
      if (bound.reach === 'all' || (bound.reach === 'loopback') === isLoopbackHost(host))
        return bound.socket
    }
    // A node that listens only on loopback must not open a wider socket to talk to loopback.
    const anyHost = isV6 ? '::' : '0.0.0.0'
    const local = isLoopbackHost(host) ? (isV6 ? '::1' : '127.0.0.1') : anyHost
    const spare = this.create(local)
    spare.socket.bind({ port: 0, address: local, exclusive: true })
    this.sockets.push(spare)
    return spare.socket
  }

  private create(host: string): Bound {
    const isV6 = host.includes(':')
    const socket = createSocket({
      type: isV6 ? 'udp6' : 'udp4',
      ipv6Only: isV6,
      // Endpoints are IP addresses already, and the default look-up would put each packet off.
      lookup: (address, _, found) => found(null, address, isV6 ? 6 : 4),
    })
    let bulkPackets = 0
    socket.on('message', (datagram, sender) => {
      const { buffer, byteOffset, length } = datagram
      if (length >= BULK.bytes && ++bulkPackets === BULK.packets) void receiveRuns(socket)
      const size = bulkPackets < BULK.packets ? length : packetBytesIn(datagram)
      const source = this.endpointOf(sender)
      let at = 0
      do {
        this.receive(new Uint8Array(buffer, byteOffset + at, Math.min(size, length - at)), source)
        at += size
      } while (at < length)
    })
    // A packet that cannot be sent is a lost packet, which its link finds out by itself.
    socket.on('error', () => {})
    socket.once('listening', () => enlargeBuffers(socket))
    const isAny = host === '0.0.0.0' || host === '::'
    return { socket, isV6, reach: isAny ? 'all' : isLoopbackHost(host) ? 'loopback' : 'network' }
  }
}

function enlargeBuffers(socket: Socket): void {
  try {
    socket.setRecvBufferSize(BUFFER_BYTES)
    socket.setSendBufferSize(BUFFER_BYTES)
  } catch {
    // Some systems refuse a size above their limit, and the default works too.
  }
}
