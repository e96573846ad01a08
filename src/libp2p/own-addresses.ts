// The addresses at which this node can be reached.

import type { PeerId } from '@libp2p/interface'
import type { AddressManager } from '@libp2p/interface-internal'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import { withoutPeer } from './socket-addresses.js'

export interface AddressComponents {
  addressManager: AddressManager
  peerId: PeerId
}

/** libp2p applies the application's filter only in `getAddresses`, and offers it to no service. */
interface Filtering {
  announceFilter(addresses: Multiaddr[]): Multiaddr[]
}

/** `getAddresses` would leave out a listener's public addresses until AutoNAT confirmed them. */
export function ownAddresses({ addressManager, peerId }: AddressComponents): string[] {
  const known = addressManager
    .getAddressesWithMetadata()
    .filter(({ verified, type }) => verified || type === 'transport')
    .map((each) => `${withoutPeer(each.multiaddr.toString())}/p2p/${peerId}`)
  const all = [...new Set(known)].map((each) => multiaddr(each))
  return (addressManager as unknown as Filtering).announceFilter(all).map(String)
}
