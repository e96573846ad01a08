// Asks the application's connection gater what libp2p would ask it.

import type { ConnectionGater, MultiaddrConnection, PeerId } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import { withoutPeer } from '../hosts/node/socket-addresses.js'

const OUTBOUND_HOOKS = [
  'denyOutboundConnection',
  'denyOutboundEncryptedConnection',
  'denyOutboundUpgradedConnection',
] as const

export const GATED = 'the connection gater denies it'

/** Before a dial. libp2p asks the other hooks itself, as the connection opens. */
export async function deniesDial(
  gater: ConnectionGater,
  address: string,
  peer: PeerId | undefined,
): Promise<boolean> {
  if (peer && (await gater.denyDialPeer?.(peer))) return true
  return (await gater.denyDialMultiaddr?.(fullAddress(address, peer))) === true
}

/** For what libp2p does not see: UDP, and a peer that was dialled without its id. */
export async function deniesSending(
  gater: ConnectionGater,
  address: string,
  peer: PeerId | undefined,
): Promise<boolean> {
  if (await deniesDial(gater, address, peer)) return true
  if (!peer) return (await gater.denyInboundConnection?.(stubConnection(address, peer))) === true
  for (const hook of OUTBOUND_HOOKS) {
    if (await gater[hook]?.(peer, stubConnection(address, peer))) return true
  }
  return false
}

/** There is no connection to show, and a gater reads little but the address. */
function stubConnection(address: string, peer: PeerId | undefined): MultiaddrConnection {
  const direction = peer ? 'outbound' : 'inbound'
  return { remoteAddr: fullAddress(address, peer), direction } as MultiaddrConnection
}

export function fullAddress(address: string, peer: PeerId | undefined) {
  return multiaddr(peer ? `${withoutPeer(address)}/p2p/${peer}` : address)
}
