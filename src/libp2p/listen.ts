// Opens a node's ports: each TCP listener of libp2p's, and a UDP socket beside it.

import { setTimeout as sleep } from 'node:timers/promises'
import { multiaddr } from '@multiformats/multiaddr'
import { ListenError } from '../core/base/errors.js'
import { listenErrorOf } from '../hosts/node/listen-errors.js'
import { addressAt, type SocketAddress, socketAddressOf } from '../hosts/node/socket-addresses.js'
import type { UdpSockets } from '../hosts/node/udp/sockets.js'
import type { AddressComponents, Candidates } from './candidates.js'

/** libp2p starts its listeners beside its services, and tells no service when they have failed. */
const LISTENER_WAIT_MS = 1000
const LISTENER_POLL_MS = 2

const ANY_HOST = { ipv4: '0.0.0.0', ipv6: '::' }

export class Ports {
  constructor(
    private readonly components: AddressComponents,
    private readonly udp: UdpSockets,
    private readonly candidates: Candidates,
  ) {}

  /**
   * For a node with its own libp2p, which would pass over any failure of IPv6 in silence. A bare
   * port stands for every address of both families.
   */
  async open(wanted: ReadonlyArray<string | number>): Promise<void> {
    const missing: unknown[] = []
    let opened = 0
    const open = async (host: string, ports: number[]): Promise<number | undefined> => {
      try {
        const port = await this.openFirst(host, ports)
        opened++
        return port
      } catch (error) {
        if (!isMissingFamily(error, host)) throw error
        missing.push(error)
        return undefined
      }
    }
    for (const each of wanted) {
      if (typeof each === 'string') {
        const { host, port } = socketAddressOf(each) as SocketAddress
        const fault = this.candidates.faultOfListening(host)
        if (fault) throw new ListenError(`cannot listen on ${each}: ${fault}`)
        await open(host, [port])
      } else {
        const chosen = await open(ANY_HOST.ipv4, [each])
        await open(ANY_HOST.ipv6, [...new Set([chosen ?? each, each])])
      }
    }
    if (opened === 0 && missing.length > 0) throw missing[0]
  }

  /** For the service, whose listeners the application has asked for. */
  async openBesideListeners(isStopping: () => boolean): Promise<void> {
    const wanted = socketsOf(this.components.addressManager.getListenAddrs())
    const deadline = performance.now() + LISTENER_WAIT_MS
    while (this.tcpListeners().length < wanted.length && performance.now() < deadline) {
      if (isStopping()) return
      await sleep(LISTENER_POLL_MS)
    }
    for (const sockets of this.tcpListeners()) {
      const { host, port } = sockets[0] as SocketAddress
      const fits = (each: SocketAddress) => each.port === port || each.port === 0
      const anyHost = host.includes(':') ? ANY_HOST.ipv6 : ANY_HOST.ipv4
      const exact = sockets.length === 1 && wanted.find((each) => fits(each) && each.host === host)
      const order = exact || wanted.find((each) => fits(each) && each.host === anyHost)
      if (order) await this.bindUdp(order.host, port, order.port === 0)
    }
  }

  /** Resolves to the TCP port, or to 0 if the system chose one and the host has no address yet. */
  private async openFirst(host: string, ports: number[]): Promise<number> {
    const { transportManager } = this.components
    const [port = 0, ...others] = ports
    const before = new Set(transportManager.getListeners())
    try {
      await transportManager.listen([multiaddr(addressAt({ host, port }))])
    } catch (error) {
      if (others.length > 0) return this.openFirst(host, others)
      throw listenErrorOf(error)
    }
    const listener = transportManager.getListeners().find((each) => !before.has(each))
    const bound = socketsOf(listener?.getAddrs() ?? [])[0]?.port ?? port
    await this.bindUdp(host, bound, ports.includes(0))
    return bound
  }

  private async bindUdp(host: string, port: number, isAnyPort: boolean): Promise<void> {
    await this.udp.bind(host, port).catch((error) => {
      // The system chose a port that is free for TCP alone. Peers learn of another in the hello.
      if (!isAnyPort) throw error
      return this.udp.bind(host, 0)
    })
  }

  /** The addresses of each listener that has any. */
  private tcpListeners(): SocketAddress[][] {
    const listeners = this.components.transportManager.getListeners()
    return listeners.map((each) => socketsOf(each.getAddrs())).filter(({ length }) => length > 0)
  }
}

/** A kernel may lack a family, or have it switched off, and then not even its loopback exists. */
function isMissingFamily(error: unknown, host: string): boolean {
  const cause = error instanceof ListenError ? String(error.cause) : ''
  if (/EAFNOSUPPORT|EPROTONOSUPPORT/.test(cause)) return true
  return cause.includes('EADDRNOTAVAIL') && ['::', '::1'].includes(host)
}

function socketsOf(addresses: object[]): SocketAddress[] {
  return addresses.flatMap((address) => socketAddressOf(address.toString()) ?? [])
}
