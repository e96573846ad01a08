// One join through one gateway: find the surrogate, then meet every node with a hole to fill.

import type { Channels } from '../channels/channels.js'
import type { Context } from '../context.js'
import { digitAt, GUID_DIGITS, type Guid, RADIX, sharedDigits } from '../guid.js'
import type { Links } from '../link/links.js'
import { pollUntil } from '../polling.js'
import { isFilled, isReachable, SLOT_SIZE, type Table } from '../table/table.js'
import type { Contact } from '../wire/contact.js'
import type { Admission } from './admission.js'
import { MAX_CONTACTS, type Rows } from './rows.js'

const CONTACTS_PER_STEP = 64
/** A peer that makes up contacts cannot keep a join going. Repair finds whoever this leaves out. */
const MAX_ASKED = 256
const MAX_STEPS = 16
const MAX_AT_ONCE = 32
const LINK_WAIT_MS = 2000
const LINK_POLL_MS = 10

export interface JoinParts {
  readonly context: Context
  readonly table: Table
  readonly links: Links
  readonly channels: Channels
  readonly admission: Admission
  readonly rows: Rows
}

/**
 * The newcomer itself walks the multicast tree of Hildrum et al.: each node that it meets names
 * those below it. Of two newcomers that meet one node, the second so learns of the first.
 */
export class Join {
  private readonly found = new Map<Guid, Contact>()
  private readonly asked = new Set<Guid>()
  /** The most digits shared with a node that has answered. */
  private depth = 0
  private awaited = 0

  constructor(
    private readonly parts: JoinParts,
    private readonly gateway: Contact,
    private readonly done: (error?: Error) => void,
  ) {}

  start(): void {
    this.found.set(this.gateway.guid, this.gateway)
    this.descend(this.gateway.guid)
  }

  private descend(peer: Guid): void {
    const { rows, admission } = this.parts
    const counts = new Map<number, number>()
    for (const guid of this.found.keys()) {
      const level = this.levelOf(guid)
      const slot = level * RADIX + digitAt(guid, level)
      counts.set(slot, (counts.get(slot) ?? 0) + 1)
    }
    const question = {
      depth: this.depth + 1,
      wants: (level: number, digit: number) => (counts.get(level * RADIX + digit) ?? 0) < SLOT_SIZE,
      known: [...this.found.keys()],
      limit: CONTACTS_PER_STEP,
      introduce: false,
      allFrom: GUID_DIGITS,
    }
    this.approach(peer)
    rows.ask(peer, question, (contacts) => {
      if (contacts instanceof Error) {
        if (peer === this.gateway.guid) return this.done(contacts)
        this.found.delete(peer)
      } else {
        this.depth = Math.max(this.depth, this.levelOf(peer))
        for (const contact of this.learn(contacts)) admission.measure(contact)
      }
      const [deeper] = this.unasked(this.depth + 1)
      if (deeper !== undefined && this.asked.size < MAX_STEPS) this.descend(deeper)
      else this.becomeMember()
    })
  }

  private becomeMember(): void {
    for (const contact of this.found.values()) this.parts.admission.consider(contact)
    this.parts.links.becomeMember()
    for (const guid of this.found.keys()) this.asked.delete(guid)
    this.announce()
  }

  /** Exactly the nodes that share `depth` digits with the newcomer have a hole where it goes. */
  private announce(): void {
    const { rows, table, admission } = this.parts
    const room = Math.min(MAX_AT_ONCE - this.awaited, MAX_ASKED - this.asked.size)
    for (const peer of this.unasked(this.depth).slice(0, room)) {
      const question = {
        depth: table.depth,
        wants: (level: number, digit: number) => !isFilled(table.slot(level, digit)),
        known: [...this.found.keys()].filter((guid) => this.levelOf(guid) >= this.depth),
        limit: MAX_CONTACTS,
        introduce: true,
        allFrom: this.depth,
      }
      this.awaited++
      this.approach(peer)
      rows.ask(peer, question, (contacts) => {
        this.awaited--
        if (!(contacts instanceof Error)) {
          for (const contact of this.learn(contacts)) admission.consider(contact)
        }
        this.announce()
      })
    }
    if (this.awaited === 0) this.awaitLinks()
  }

  /** The first messages should not have to go round slots whose links are still being opened. */
  private awaitLinks(): void {
    const { context, table } = this.parts
    const deadline = context.clock.now() + LINK_WAIT_MS
    const isOver = (): boolean =>
      context.clock.now() >= deadline ||
      table.entries().every((entry) => table.slotFor(entry.guid).some(isReachable))
    pollUntil(context.clock, LINK_POLL_MS, isOver, () => this.done())
  }

  /** No table leads from there to this node yet, so both ways go through the gateway. */
  private approach(peer: Guid): void {
    this.asked.add(peer)
    const { guid } = this.gateway
    if (peer !== guid) this.parts.channels.to(peer).courier.goThrough(guid, true)
  }

  private learn(contacts: Contact[]): Contact[] {
    const fresh = contacts.filter(({ guid }) => !this.found.has(guid) && !this.asked.has(guid))
    for (const contact of fresh) this.found.set(contact.guid, contact)
    return fresh
  }

  /** Those that share the most digits first. */
  private unasked(leastLevel: number): Guid[] {
    return [...this.found.keys()]
      .filter((guid) => this.levelOf(guid) >= leastLevel && !this.asked.has(guid))
      .sort((a, b) => this.levelOf(b) - this.levelOf(a))
  }

  private levelOf(guid: Guid): number {
    return sharedDigits(this.parts.context.self, guid)
  }
}
