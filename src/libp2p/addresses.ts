// Multiaddrs: checking them, and finding the UDP endpoints and the peers that they name.

import { isIPv6 } from 'node:net'
import { publicKeyFromRaw } from '@libp2p/crypto/keys'
import type { PeerInfo } from '@libp2p/interface'
import { peerIdFromPublicKey, peerIdFromString } from '@libp2p/peer-id'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import { InvalidArgumentError } from '../core/errors.js'
import type { Guid } from '../core/guid.js'
import type { DialTarget, Endpoint } from '../core/host.js'
import { shown } from './arguments.js'
import { guidOfPublicKey } from './identity.js'

const EXAMPLE = '/ip4/192.0.2.1/tcp/4001'
const IP_AND_PORT = /^\/ip[46]\/([^/]+)\/tcp\/(\d+)(?:\/|$)/
const PEER_SUFFIX = /\/p2p\/([^/]+)$/

type Listed = Pick<Required<DialTarget>, 'addresses' | 'publicKey'>

export interface SocketAddress {
  host: string
  port: number
}

export function parseAddress(option: string, text: unknown): Multiaddr {
  const refuse = (cause: string): never => {
    throw new InvalidArgumentError(`${option}: ${shown(text)} is not a multiaddr: ${cause}`)
  }
  if (typeof text !== 'string') return refuse(`it should be a string such as ${EXAMPLE}`)
  if (!/^\/[^/]/.test(text.trim())) return refuse(`one looks like ${EXAMPLE}`)
  try {
    const address = multiaddr(text.trim())
    const peer = PEER_SUFFIX.exec(address.toString())?.[1]
    if (peer !== undefined) peerIdFromString(peer)
    return address
  } catch (error) {
    return refuse((error as Error).message)
  }
}

/** Undefined unless it starts with an IP address and a TCP port. */
export function socketAddressOf(address: string): SocketAddress | undefined {
  const [, host, port] = IP_AND_PORT.exec(address) ?? []
  return host === undefined || address.includes('/p2p-circuit')
    ? undefined
    : { host, port: Number(port) }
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

export function isLoopback(address: string): boolean {
  return isLoopbackHost(socketAddressOf(address)?.host ?? '')
}

export function withoutPeer(address: string): string {
  return address.replace(PEER_SUFFIX, '')
}

/** The node that the address names, if it ends with the peer id of an Ed25519 key. */
export function guidIn(address: string): Guid | undefined {
  const peer = PEER_SUFFIX.exec(address)?.[1]
  const publicKey = peer === undefined ? undefined : peerIdFromString(peer).publicKey
  return publicKey && guidOfPublicKey(publicKey)
}

/** A node's full multiaddrs, from those that it lists beside its key, which may be any text. */
export function peerInfoOf({ addresses, publicKey }: Listed): PeerInfo {
  const id = peerIdFromPublicKey(publicKeyFromRaw(publicKey))
  const multiaddrs = addresses.flatMap((text) => {
    if (!/^\/[^/]/.test(text) || PEER_SUFFIX.test(text)) return []
    try {
      const address = multiaddr(`${text}/p2p/${id}`)
      // Some values are checked only as they are encoded.
      return address.bytes.length > 0 ? [address] : []
    } catch {
      return []
    }
  })
  return { id, multiaddrs }
}

export function dialableAddresses(node: Listed): string[] {
  return peerInfoOf(node).multiaddrs.map(String)
}
