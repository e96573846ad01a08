// The multiaddrs that are likeliest to let a node back in after a restart.

import type { Link } from '../core/link/link.js'
import type { Overlay } from '../core/overlay.js'
import { addressAt, fromEndpoint } from '../hosts/node/socket-addresses.js'
import { dialableAddresses, withTrustedAddresses } from './addresses.js'

const MAX_KNOWN_ADDRESSES = 32

/** Every node's first address before any node's second. */
export function knownPeersOf({ membership, links }: Overlay): string[] {
  const ranked = membership.knownPeers().flatMap((contact) => {
    const working = workingAddressOf(links.get(contact.guid))
    const addresses = [...new Set([...working, ...withTrustedAddresses(contact, links).addresses])]
    return dialableAddresses({ ...contact, addresses }).map((address, rank) => ({ rank, address }))
  })
  ranked.sort((a, b) => a.rank - b.rank)
  return ranked.slice(0, MAX_KNOWN_ADDRESSES).map(({ address }) => address)
}

/** A contact may not list it: a cloud server, say, knows only its private address. */
function workingAddressOf(link: Link | undefined): string[] {
  if (!link?.endpoint || !(link.dialled || link.isLocal)) return []
  return [addressAt(fromEndpoint(link.endpoint))]
}
