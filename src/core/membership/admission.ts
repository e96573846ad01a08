// Which nodes get a place in the table: any that fills a hole, and otherwise the nearest.

import { ExpiringMap } from '../base/expiring-map.js'
import { type Guid, sharedDigits } from '../base/guid.js'
import { isClearlyShorter } from '../base/rtt.js'
import type { Link } from '../link/link.js'
import { type Entry, isFilled, SLOT_SIZE, type Slot } from '../routing/table.js'
import type { RoutingParts } from '../transport/routing-parts.js'
import { type Contact, isGenuine } from '../wire/contact.js'

/** Others may speak of a node for this long after it has gone. */
const DEPARTED = { lifetimeMs: 60_000, capacity: 1024 }
/** An entry that has been out of reach for this long gives way to a node that answers. */
const TROUBLE_MS = 5000

export class Admission {
  private readonly departed: ExpiringMap<Guid, true>
  private readonly measuring = new Set<Guid>()
  private isOpen = true

  constructor(
    private readonly parts: RoutingParts,
    private readonly unlinkedForMs: (entry: Entry) => number,
  ) {
    const { context, table, links } = parts
    this.departed = new ExpiringMap(context.clock, DEPARTED)
    links.changes.listen((link) => this.considerLink(link))
    table.removed.listen(({ guid, level }, reason) => {
      if (reason === 'replaced') return
      this.departed.set(guid, true)
      for (const link of links.all()) {
        if (sharedDigits(link.peer, guid) > level) this.considerLink(link)
      }
    })
  }

  close(): void {
    this.isOpen = false
  }

  /** A member has given its own contact. */
  welcome(contact: Contact): void {
    this.departed.delete(contact.guid)
    const entry = this.parts.table.get(contact.guid)
    if (!entry) {
      this.consider(contact)
      return
    }
    const hasMoved = entry.contact.addresses.join() !== contact.addresses.join()
    this.parts.table.updateContact(entry, contact)
    if (hasMoved || entry.absent) this.parts.links.dialer.redialSoon(entry.guid)
    this.parts.table.setAbsent(entry, false)
  }

  /** Another node has spoken of this one. A hole is filled at once, so that roots agree. */
  consider(contact: Contact): void {
    const isHole = !isFilled(this.parts.table.slotFor(contact.guid))
    if (isHole && !this.departed.get(contact.guid)) this.admit(contact, Infinity)
    else this.measure(contact)
  }

  /** Lets the round trip decide, even for a hole. */
  measure(contact: Contact): void {
    const { guid } = contact
    if (!this.isCandidate(guid) || this.measuring.has(guid)) return
    const link = this.parts.links.get(guid)
    if (link?.state === 'up') {
      this.considerLink(link)
      return
    }
    this.measuring.add(guid)
    // The signature is not checked yet, and a forgery must not borrow a local neighbour's trust.
    this.parts.links.echoes.measure(link?.isLocal ? link.contact : contact, (rttMs) => {
      this.measuring.delete(guid)
      // Behind NAT or a firewall, a live node answers no echo.
      if (rttMs !== undefined || !this.departed.get(guid)) this.admit(contact, rttMs ?? Infinity)
    })
  }

  private considerLink(link: Link): void {
    if (link.peerIsMember && link.state === 'up') this.admit(link.contact, link.distanceMs)
  }

  private isCandidate(guid: Guid): boolean {
    const { self, admits } = this.parts.context
    return this.isOpen && guid !== self && !this.parts.table.get(guid) && admits(guid)
  }

  private admit(contact: Contact, distanceMs: number): void {
    const { table, context } = this.parts
    if (!this.isCandidate(contact.guid)) return
    const slot = table.slotFor(contact.guid)
    const displaced = slot.length < SLOT_SIZE ? undefined : this.weakest(slot, distanceMs)
    if (slot.length >= SLOT_SIZE && !displaced) return
    const isChecked = this.parts.links.get(contact.guid)?.contact === contact
    if (!isChecked && !isGenuine(context.host.crypto, contact)) {
      context.counters.unauthenticated++
      return
    }
    if (displaced) table.remove(displaced, 'replaced')
    table.add(contact, distanceMs)
  }

  /** The entry that a node at that distance would be better than. */
  private weakest(slot: Slot, distanceMs: number): Entry | undefined {
    if (distanceMs === Infinity) return isFilled(slot) ? undefined : slot.at(-1)
    const troubled = slot.findLast(
      (entry) => entry.absent || this.unlinkedForMs(entry) > TROUBLE_MS,
    )
    const farthest = slot.at(-1) as Entry
    // A new link costs a handshake, which a small gain does not repay.
    return (
      troubled ?? (isClearlyShorter(distanceMs + 2, farthest.distanceMs) ? farthest : undefined)
    )
  }
}
