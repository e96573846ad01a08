// Each end of a link picks the key that it seals with, and the id that the other end calls it by.

import type { Contact } from '../wire/contact.js'

export interface LocalKeys {
  readonly id: number
  readonly key: Uint8Array
  /** The nonce. It lives with the key, which may outlast a link if the peer restarts. */
  nextSequence: number
}

/** What the peer said in its hello. */
export interface PeerHello {
  readonly id: number
  readonly key: Uint8Array
  readonly firstSequence: number
  readonly incarnation: number
  readonly udpPort: number
  readonly revision: number
  readonly contact: Contact
}
