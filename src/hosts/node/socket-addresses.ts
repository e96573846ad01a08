// Hosts and ports, in multiaddrs and as endpoints. It loads no libp2p, so every command can use it.

import { isIPv6 } from 'node:net'
import type { Endpoint } from '../../core/base/host.js'

export const MAX_PORT = 65_535
export const LOOPBACK = '127.0.0.1'

const IP_AND_PORT = /^\/ip[46]\/([^/]+)\/tcp\/(\d+)(?:\/|$)/
export const PEER_SUFFIX = /\/p2p\/([^/]+)$/

export interface SocketAddress {
  host: string
  port: number
}

/** Undefined unless it starts with an IP address and a TCP port. */
export function socketAddressOf(address: string): SocketAddress | undefined {
  const [, host, port] = IP_AND_PORT.exec(address) ?? []
  return host === undefined || address.includes('/p2p-circuit')
    ? undefined
    : { host, port: Number(port) }
}

export function addressAt({ host, port }: SocketAddress): string {
  return `/${host.includes(':') ? 'ip6' : 'ip4'}/${host}/tcp/${port}`
}

export function toEndpoint(host: string, port: number): Endpoint {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`
}

export function fromEndpoint(endpoint: Endpoint): SocketAddress {
  const colon = endpoint.lastIndexOf(':')
  const host = endpoint[0] === '[' ? endpoint.slice(1, colon - 1) : endpoint.slice(0, colon)
  return { host, port: Number(endpoint.slice(colon + 1)) }
}

export function isLoopbackHost(host: string): boolean {
  return isIPv6(host) ? host === '::1' : host.startsWith('127.')
}

export function withoutPeer(address: string): string {
  return address.replace(PEER_SUFFIX, '')
}
