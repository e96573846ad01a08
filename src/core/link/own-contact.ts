// This node's contact, signed afresh when its addresses or its relays change.

import type { Guid } from '../base/guid.js'
import type { Host } from '../base/host.js'
import { nearerFirst } from '../base/order.js'
import { type Contact, createContact } from '../wire/contact.js'
import type { Link } from './link.js'

const RELAYS = 2

export class OwnContact {
  private signed: { contact: Contact; text: string } | undefined

  constructor(
    private readonly host: Host,
    private readonly links: () => Link[],
  ) {}

  get(): Contact {
    const addresses = this.host.addresses()
    const relays = this.chooseRelays()
    const text = [...addresses, ...relays].join(' ')
    if (this.signed?.text !== text) {
      this.signed = { contact: createContact(this.host.crypto, addresses, relays), text }
    }
    return this.signed.contact
  }

  /** Dialled nodes come first, as others can dial them too. One that works is kept. */
  private chooseRelays(): Guid[] {
    const named = this.signed?.contact.relays ?? []
    const fit = this.links().filter((link) => link.state !== 'down' && link.peerIsMember)
    const kept = named.filter((guid) => fit.some(({ peer, dialled }) => dialled && peer === guid))
    if (kept.length === RELAYS) return kept
    const rankOf = ({ peer, dialled }: Link): number =>
      (dialled ? 0 : 2) + (named.includes(peer) ? 0 : 1)
    fit.sort((a, b) => rankOf(a) - rankOf(b) || nearerFirst(a, b))
    return fit.slice(0, RELAYS).map(({ peer }) => peer)
  }
}
