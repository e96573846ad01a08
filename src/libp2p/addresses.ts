// Multiaddrs: checking them, and finding the peers that they name.

import { publicKeyFromRaw } from '@libp2p/crypto/keys'
import type { PeerId, PeerInfo } from '@libp2p/interface'
import { peerIdFromPublicKey, peerIdFromString } from '@libp2p/peer-id'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import { shown } from '../api/shown.js'
import { InvalidArgumentError } from '../core/base/errors.js'
import type { Guid } from '../core/base/guid.js'
import type { DialTarget } from '../core/base/host.js'
import type { Links } from '../core/link/links.js'
import type { Seed } from '../core/membership/seeds.js'
import type { Contact } from '../core/wire/contact.js'
import { isLocalAddress, NO_ZONES } from '../hosts/addresses/filter.js'
import { isName } from '../hosts/node/dns.js'
import { guidOfPublicKey } from '../hosts/node/guids.js'
import { PEER_SUFFIX } from '../hosts/node/socket-addresses.js'

const EXAMPLE = '/ip4/192.0.2.1/tcp/4001'

type Listed = Pick<Required<DialTarget>, 'addresses' | 'publicKey'>

export function parseAddress(option: string, given: unknown): Multiaddr {
  const text = isMultiaddr(given) ? given.toString() : given
  const refuse = (cause: string): never => {
    throw new InvalidArgumentError(`${option}: ${shown(text)} is not a multiaddr: ${cause}`)
  }
  if (typeof text !== 'string') return refuse(`it should be a string such as ${EXAMPLE}`)
  if (!/^\/[^/]/.test(text.trim())) return refuse(`one looks like ${EXAMPLE}`)
  if (/^\/(ip6zone\/|ip6\/[^/]*%)/.test(text.trim())) {
    throw new InvalidArgumentError(`${option}: ${shown(text)}: ${NO_ZONES}`)
  }
  try {
    const address = multiaddr(text.trim())
    const peer = PEER_SUFFIX.exec(address.toString())?.[1]
    if (peer !== undefined) peerIdFromString(peer)
    return address
  } catch (error) {
    return refuse((error as Error).message)
  }
}

export function parseAddresses(option: string, addresses: unknown = []): string[] {
  if (!Array.isArray(addresses)) {
    throw new InvalidArgumentError(`${option}: it must be an array of multiaddrs`)
  }
  return [...new Set(Array.from(addresses, (each) => parseAddress(option, each).toString()))]
}

/** By its shape, as the application may have another version of the package. */
function isMultiaddr(value: unknown): value is Multiaddr {
  const { bytes, encapsulate } = Object(value) as Partial<Multiaddr>
  return typeof encapsulate === 'function' && bytes instanceof Uint8Array
}

/** The peer id that the address ends with. */
export function peerIn(address: string): PeerId | undefined {
  const peer = PEER_SUFFIX.exec(address)?.[1]
  return peer === undefined ? undefined : peerIdFromString(peer)
}

/** The node that the address names, if it ends with the peer id of an Ed25519 key. */
export function guidIn(address: string): Guid | undefined {
  const publicKey = peerIn(address)?.publicKey
  return publicKey && guidOfPublicKey(publicKey)
}

export function seedOf(address: string): Seed {
  return { address, peer: guidIn(address), isName: isName(address) }
}

export function peerIdOf(publicKey: Uint8Array): PeerId {
  return peerIdFromPublicKey(publicKeyFromRaw(publicKey))
}

/** What a node has said of itself, without the addresses that it cannot be trusted with. */
export function withTrustedAddresses<Node extends Pick<Contact, 'guid' | 'addresses'>>(
  node: Node,
  links: Links,
): Node {
  if (!links.mustBeRemote(node.guid)) return node
  return { ...node, addresses: node.addresses.filter((address) => !isLocalAddress(address)) }
}

/** A node's full multiaddrs, from those that it lists beside its key, which may be any text. */
export function peerInfoOf({ addresses, publicKey }: Listed): PeerInfo {
  const id = peerIdOf(publicKey)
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
