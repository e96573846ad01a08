// This node's contact, signed afresh when its addresses or its relays change.

import type { Guid } from '../guid.js'
import type { Host } from '../host.js'
import type { Link } from '../link/link.js'
import { nearerFirst } from '../order.js'
import { type Contact, createContact } from '../wire/contact.js'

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

  /** A node that this one has dialled can be dialled by others. One that works is kept. */
  private chooseRelays(): Guid[] {
    const fit = this.links().filter(
      (link) => link.dialled && link.state !== 'down' && link.peerIsMember,
    )
    const kept = this.signed?.contact.relays.filter((guid) => fit.some(({ peer }) => peer === guid))
    if (kept?.length === RELAYS) return kept
    const nearest = fit.sort(nearerFirst).map(({ peer }) => peer)
    return [...new Set([...(kept ?? []), ...nearest])].slice(0, RELAYS)
  }
}
