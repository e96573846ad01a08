// A node's UDP sockets, and which of them each packet leaves by.
//
// There is one beside each TCP listener, and a spare for a family that has none. An answer must come
// from the address that was asked, or a firewall drops it. Node does not say which address a packet
// was sent to, so where a listener covers several, each gets a socket of its own on the same port.

import type { RemoteInfo, Socket } from 'node:dgram'
import { networkInterfaces } from 'node:os'
import { ListenError } from '../../../core/base/errors.js'
import type { Arrivals, Endpoint } from '../../../core/base/host.js'
import { bindFailureOf } from '../listen-errors.js'
import { fromEndpoint, isLoopbackHost, MAX_PORT, toEndpoint } from '../socket-addresses.js'
import { enlargeBuffers } from './buffers.js'
import { PacketRuns, packetBytesIn, receiveRuns, type Target } from './packet-runs.js'
import { anyHostLike, bindSocket, defaultSourceFor, newSocket } from './socket.js'

const MAX_TARGETS = 4096
/** For each listener. Further addresses are answered from the one that the system picks. */
const MAX_ADDRESSES = 256
const ADDRESS_POLL_MS = 1000
/** After that many packets of that size, a socket is worth reading in runs. */
const BULK = { bytes: 1000, packets: 2000 }

interface Bound {
  socket: Socket
  readonly host: string
  /** For the socket of one address: the listener on all addresses whose port it shares. */
  readonly wildcard?: Bound
}

interface Peer extends Target {
  /** Where its last packet arrived. */
  asked?: Bound
}

export class UdpSockets {
  /** Of the first socket. Peers learn the others' from their packets. */
  port = 0
  private readonly listeners: Bound[] = []
  /** By wildcard listener, once it has had to share its port, and then by address. */
  private readonly sharers = new Map<Bound, Map<string, Bound>>()
  private readonly targets = new Map<Endpoint, Peer>()
  private readonly runs = new PacketRuns()
  private readonly polls: NodeJS.Timeout[] = []
  private lastSource = { address: '', port: -1, endpoint: '' }
  private isClosed = false

  constructor(
    private readonly receive: (packet: Uint8Array, source: Endpoint) => void,
    private readonly localHosts: () => string[] = interfaceHosts,
  ) {}

  async bind(host: string, port: number): Promise<void> {
    const bound = this.read({ socket: newSocket(host), host })
    await bindSocket(bound.socket, host, port).catch((cause) => {
      const message = `cannot listen on UDP port ${port} of ${host}: ${bindFailureOf(cause)}`
      throw new ListenError(message, { cause })
    })
    if (this.isClosed) return void bound.socket.close()
    const boundPort = bound.socket.address().port
    this.listeners.push(bound)
    this.targets.clear()
    this.port ||= boundPort
    if (host !== anyHostLike(host)) return
    const follow = () => this.followAddresses(bound, boundPort).catch(() => {})
    this.polls.push(setInterval(follow, ADDRESS_POLL_MS).unref())
    await follow()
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

  acknowledged(by: Endpoint, arrivals: Arrivals): void {
    this.targets.get(by)?.runSize?.acknowledged(arrivals, performance.now())
  }

  close(): void {
    this.flush()
    this.isClosed = true
    for (const poll of this.polls) clearInterval(poll)
    const sharers = [...this.sharers.values()].flatMap((each) => [...each.values()])
    for (const { socket } of [...this.listeners.splice(0), ...sharers]) socket.close()
    this.sharers.clear()
  }

  private resolve(endpoint: Endpoint, asked?: Bound): Peer {
    const { host, port } = fromEndpoint(endpoint)
    const target = { host, port, socket: (asked ?? this.listenerFor(host)).socket }
    if (this.targets.size >= MAX_TARGETS) this.targets.clear()
    this.targets.set(endpoint, target)
    return target
  }

  private listenerFor(host: string): Bound {
    const anyHost = anyHostLike(host)
    const isLoopback = isLoopbackHost(host)
    const fits = (own: string) =>
      own === anyHost || (anyHostLike(own) === anyHost && isLoopbackHost(own) === isLoopback)
    const listener = this.listeners.find((each) => fits(each.host))
    if (listener) return listener
    // A node that listens only on loopback must not open a wider socket to talk to loopback.
    const local = isLoopback ? (anyHost === '::' ? '::1' : '127.0.0.1') : anyHost
    const spare = this.read({ socket: newSocket(local), host: local })
    spare.socket.bind({ address: local, port: 0, exclusive: true })
    this.listeners.push(spare)
    return spare
  }

  private answerFrom(asked: Bound, source: Endpoint): void {
    const target = this.targets.get(source) ?? this.resolve(source, asked)
    if (target.asked === asked) return
    target.asked = asked
    target.socket = asked.socket
    const { wildcard } = asked
    if (!wildcard) return
    // Where the system would pick that address anyway, it stays free to follow a change of routes.
    defaultSourceFor(target.host, target.port).then(
      (host) => {
        if (host === asked.host && target.asked === asked) target.socket = wildcard.socket
      },
      () => {},
    )
  }

  private async followAddresses(wildcard: Bound, port: number): Promise<void> {
    const hosts = this.localHosts().filter((host) => anyHostLike(host) === wildcard.host)
    const wanted = hosts.length > 1 ? hosts.slice(0, MAX_ADDRESSES) : []
    if (wanted.length > 0 && !this.sharers.has(wildcard)) this.sharePort(wildcard, port)
    const sharers = this.sharers.get(wildcard)
    if (!sharers) return
    for (const [host, { socket }] of sharers) {
      if (wanted.includes(host)) continue
      sharers.delete(host)
      this.replace(socket, wildcard.socket)
    }
    for (const host of wanted.filter((each) => !sharers.has(each))) {
      const bound = this.read({ socket: newSocket(host, { sharesPort: true }), host, wildcard })
      try {
        await bindSocket(bound.socket, host, port)
      } catch {
        // A new IPv6 address cannot be bound until it has proved unique. The next poll tries again.
        continue
      }
      if (this.isClosed) return void bound.socket.close()
      sharers.set(host, bound)
    }
  }

  /** Only when it must: other programs too can bind a port that is shared. */
  private sharePort(wildcard: Bound, port: number): void {
    const old = wildcard.socket
    wildcard.socket = newSocket(wildcard.host, { sharesPort: true })
    this.replace(old, this.read(wildcard).socket)
    wildcard.socket.bind({ address: wildcard.host, port, exclusive: true })
    this.sharers.set(wildcard, new Map())
  }

  private replace(old: Socket, next: Socket): void {
    this.flush()
    for (const target of this.targets.values()) if (target.socket === old) target.socket = next
    old.close()
  }

  private read(bound: Bound): Bound {
    const { socket } = bound
    // Smaller buffers work too.
    socket.once('listening', () => enlargeBuffers(socket).catch(() => {}))
    let bulkPackets = 0
    socket.on('message', (datagram, sender) => {
      const { buffer, byteOffset, length } = datagram
      if (length >= BULK.bytes && ++bulkPackets === BULK.packets) void receiveRuns(socket)
      const size = bulkPackets < BULK.packets ? length : packetBytesIn(datagram)
      const source = this.endpointOf(sender)
      this.answerFrom(bound, source)
      let at = 0
      do {
        this.receive(new Uint8Array(buffer, byteOffset + at, Math.min(size, length - at)), source)
        at += size
      } while (at < length)
    })
    return bound
  }

  /** The same string for a run of packets, which makes comparing it cheap as well. */
  private endpointOf({ address, port }: RemoteInfo): Endpoint {
    const { lastSource } = this
    if (lastSource.port !== port || lastSource.address !== address) {
      this.lastSource = { address, port, endpoint: toEndpoint(address, port) }
    }
    return this.lastSource.endpoint
  }
}

/** Those that other hosts can send to. A floating address is often on the loopback interface. */
function interfaceHosts(): string[] {
  const all = Object.values(networkInterfaces()).flatMap((addresses = []) => addresses)
  const usable = all.filter(({ address, scopeid }) => !scopeid && !isLoopbackHost(address))
  return [...new Set(usable.map(({ address }) => address))]
}
