// Multiaddrs: checking them, and finding the peers that they name.

import { publicKeyFromRaw } from '@libp2p/crypto/keys'
import type { PeerInfo } from '@libp2p/interface'
import { peerIdFromPublicKey, peerIdFromString } from '@libp2p/peer-id'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import { InvalidArgumentError } from '../core/errors.js'
import type { Guid } from '../core/guid.js'
import type { DialTarget } from '../core/host.js'
import { shown } from './arguments.js'
import { guidOfPublicKey } from './identity.js'
import { PEER_SUFFIX } from './socket-addresses.js'

const EXAMPLE = '/ip4/192.0.2.1/tcp/4001'

type Listed = Pick<Required<DialTarget>, 'addresses' | 'publicKey'>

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
