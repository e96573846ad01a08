// The multiaddr that stands for a peer reached through the overlay.

import { isPeerId, type PeerId } from '@libp2p/interface'
import { peerIdFromString } from '@libp2p/peer-id'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import { shown } from '../api/shown.js'
import { InvalidArgumentError } from '../core/base/errors.js'

/**
 * A code of our own would read better. But libp2p keeps the addresses that it has dialled, a DHT
 * passes them on, and a stock peer throws on a code that it does not know.
 */
const OVERLAY = '/memory/tapestry'
const PREFIX = `${OVERLAY}/p2p/`

/** What libp2p dials to reach that peer through the overlay. Both need `transport: true`. */
export function overlayAddress(peer: PeerId | string): Multiaddr {
  const id = typeof peer === 'string' ? parsePeerId(peer) : peer
  if (!isPeerId(id) || id.type !== 'Ed25519') {
    throw new InvalidArgumentError(`${shown(String(peer))} is not the peer id of an Ed25519 key`)
  }
  return multiaddr(`${PREFIX}${id}`)
}

/** Undefined for any other address. */
export function overlayPeerIn(address: Multiaddr | string): PeerId | undefined {
  const text = address.toString()
  return text.startsWith(PREFIX) ? parsePeerId(text.slice(PREFIX.length)) : undefined
}

/** Also if it is a relay that is reached that way. */
export function isThroughOverlay(address: string): boolean {
  return address.includes(OVERLAY)
}

function parsePeerId(text: string): PeerId | undefined {
  try {
    return peerIdFromString(text)
  } catch {
    return undefined
  }
}
