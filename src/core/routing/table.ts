// The routing table: for each level and digit, the nearest few nodes whose GUIDs go that way.

import { digitAt, type Guid, RADIX, sharedDigits, tagOf } from '../base/guid.js'
import { nearerFirst } from '../base/order.js'
import { Signal } from '../base/signal.js'
import type { Neighbour, Neighbours } from '../link/neighbours.js'
import type { Contact } from '../wire/contact.js'

/** A primary and two backups. */
export const SLOT_SIZE = 3

type RemovalReason = 'left' | 'evicted' | 'replaced'

export interface Entry {
  readonly guid: Guid
  readonly tag: number
  /** How many digits it shares with this node. */
  readonly level: number
  contact: Contact
  link: Neighbour | undefined
  /** Infinity until it has been measured. */
  distanceMs: number
  /** Neither this node nor the ones that it asked have reached it for a few seconds. */
  absent: boolean
  /** It has no link that works, but has answered through other nodes. */
  isRelayed: boolean
}

/** The primary, then the backups. */
export type Slot = readonly Entry[]

const EMPTY_SLOT: Slot = []

export class Table {
  readonly added = new Signal<[Entry]>()
  readonly removed = new Signal<[Entry, RemovalReason]>()
  /** An absent entry has been reached again. */
  readonly returned = new Signal<[Entry]>()
  /** Anything that a route may depend on is different. */
  readonly changed = new Signal<[]>()
  /** Grows whenever a key may have got another root. */
  version = 0

  private readonly rows: Slot[][] = []
  private readonly byGuid = new Map<Guid, Entry>()

  constructor(
    readonly self: Guid,
    private readonly links: Neighbours,
  ) {
    links.opened.listen((link) => this.follow(link))
    links.changes.listen((link) => this.follow(link))
    links.closed.listen(({ peer }) => {
      const entry = this.byGuid.get(peer)
      if (!entry) return
      entry.link = undefined
      this.changed.emit()
    })
  }

  get size(): number {
    return this.byGuid.size
  }

  /** How many levels have ever held an entry. */
  get depth(): number {
    return this.rows.length
  }

  get(guid: Guid): Entry | undefined {
    return this.byGuid.get(guid)
  }

  entries(): Entry[] {
    return [...this.byGuid.values()]
  }

  slot(level: number, digit: number): Slot {
    return this.rows[level]?.[digit] ?? EMPTY_SLOT
  }

  /** The slot where that node belongs. */
  slotFor(guid: Guid): Slot {
    const level = sharedDigits(this.self, guid)
    return this.slot(level, digitAt(guid, level))
  }

  /**
   * Surrogate routing: at each level, the key's digit or else the next filled slot, wrapping round.
   * Undefined if that is this node's own digit at every level, which makes it the key's root.
   */
  towards(key: Guid, counts = isFilled): Slot | undefined {
    for (let level = 0; level < this.rows.length; level++) {
      const ownDigit = digitAt(this.self, level)
      for (let digit = digitAt(key, level); digit !== ownDigit; digit = (digit + 1) % RADIX) {
        const slot = this.slot(level, digit)
        if (counts(slot)) return slot
      }
    }
    return undefined
  }

  /** The caller has made room in the slot. */
  add(contact: Contact, distanceMs: number): void {
    const { guid } = contact
    const level = sharedDigits(this.self, guid)
    const link = this.links.get(guid)
    const tag = tagOf(guid)
    const entry = { guid, tag, level, contact, link, distanceMs, absent: false, isRelayed: false }
    this.byGuid.set(guid, entry)
    this.arrange(guid, [...this.slotFor(guid), entry])
    this.added.emit(entry)
  }

  remove(entry: Entry, reason: RemovalReason): void {
    if (this.byGuid.get(entry.guid) !== entry) return
    this.byGuid.delete(entry.guid)
    this.links.want(entry.contact, 'none')
    this.arrange(
      entry.guid,
      this.slotFor(entry.guid).filter((other) => other !== entry),
    )
    this.removed.emit(entry, reason)
  }

  setRelayed(entry: Entry, isRelayed: boolean): void {
    entry.isRelayed = isRelayed
  }

  setAbsent(entry: Entry, absent: boolean): void {
    if (entry.absent === absent) return
    entry.absent = absent
    this.version++
    this.changed.emit()
    if (!absent) this.returned.emit(entry)
  }

  /** Only for a contact that came from its own node, since an old one is signed just as well. */
  updateContact(entry: Entry, contact: Contact): void {
    entry.contact = contact
    this.arrange(entry.guid, this.slotFor(entry.guid))
  }

  private follow(link: Neighbour): void {
    const entry = this.byGuid.get(link.peer)
    if (!entry) return
    if (entry.link !== link) entry.contact = link.contact
    entry.link = link
    if (link.condition !== 'silent') this.setAbsent(entry, false)
    if (link.distanceMs !== Infinity) entry.distanceMs = link.distanceMs
    this.arrange(entry.guid, this.slotFor(entry.guid))
  }

  /** A link that is down keeps its place, so that traffic goes back to it. */
  private arrange(guid: Guid, entries: Slot): void {
    const level = sharedDigits(this.self, guid)
    while (this.rows.length <= level) this.rows.push(new Array(RADIX).fill(EMPTY_SLOT))
    const slot = entries.toSorted(nearerFirst)
    const row = this.rows[level] as Slot[]
    if (slot.length !== this.slotFor(guid).length) this.version++
    row[digitAt(guid, level)] = slot
    for (const entry of slot) {
      this.links.want(entry.contact, entry === slot[0] ? 'primary' : 'backup')
    }
    this.changed.emit()
  }
}

/** A slot whose nodes are alive but cut off from this one is not empty. */
export function isFilled(slot: Slot): boolean {
  return slot.some((entry) => !entry.absent)
}

/** Whether its link answers, however badly. */
export function isLinked(entry: Entry): boolean {
  return entry.link !== undefined && entry.link.condition !== 'silent'
}

/** Whether it is linked, and is neither joining nor leaving. */
export function isServing(entry: Entry): boolean {
  return isLinked(entry) && entry.link?.peerIsMember === true
}

/** The entry that state on the way to a root is left with. Unlike a message's, it holds still. */
export function nextOf(slot: Slot): Entry | undefined {
  return slot.find(isServing) ?? slot.find((entry) => !entry.absent)
}

export function isReachable(entry: Entry): boolean {
  return isLinked(entry) || entry.isRelayed
}
