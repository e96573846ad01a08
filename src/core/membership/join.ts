// One join through one gateway: find the surrogate, then meet every node with a hole to fill.

import { digitAt, GUID_DIGITS, type Guid, RADIX, sharedDigits } from '../base/guid.js'
import { pollUntil } from '../base/polling.js'
import { type Entry, isFilled, isReachable, SLOT_SIZE } from '../routing/table.js'
import type { TransportParts } from '../transport/parts.js'
import type { Contact } from '../wire/contact.js'
import type { Admission } from './admission.js'
import { MAX_CONTACTS, type Rows, type RowsQuery } from './rows.js'

const CONTACTS_PER_STEP = 64
/** A peer that makes up contacts cannot keep a join going. Repair finds whoever this leaves out. */
const MAX_ASKED = 256
const MAX_STEPS = 16
const MAX_AT_ONCE = 32
const LINK_WAIT_MS = 2000
const LINK_POLL_MS = 10
/** A node that others name may have just died. It has this long to show a sign of life. */
const GRACE = { leastMs: 300, slowestAnswers: 2 }

export interface JoinParts extends TransportParts {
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
  /** Those that the join still waits for, and those that it goes on without. */
  private readonly pending = new Set<Guid>()
  private readonly silent = new Set<Guid>()
  private readonly answered = new Set<Guid>()
  private slowestAnswerMs = 0
  private memberSince = 0
  private isEnding = false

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
    const counts = new Map<number, number>()
    for (const guid of this.found.keys()) {
      const level = this.levelOf(guid)
      const slot = level * RADIX + digitAt(guid, level)
      counts.set(slot, (counts.get(slot) ?? 0) + 1)
    }
    const query = {
      depth: this.depth + 1,
      wants: (level: number, digit: number) => (counts.get(level * RADIX + digit) ?? 0) < SLOT_SIZE,
      known: [...this.found.keys()],
      limit: CONTACTS_PER_STEP,
      introduce: false,
      allFrom: GUID_DIGITS,
    }
    let isSettled = false
    this.ask(peer, query, (contacts) => {
      // One that answers late is asked again when this node announces itself.
      if (isSettled) return
      isSettled = true
      if (contacts instanceof Error) {
        if (peer === this.gateway.guid) return this.done(contacts)
        this.found.delete(peer)
      } else if (contacts !== 'silent') {
        this.depth = Math.max(this.depth, this.levelOf(peer))
        for (const contact of this.learn(contacts)) this.parts.admission.measure(contact)
      }
      const [deeper] = this.unasked(this.depth + 1)
      if (deeper !== undefined && this.asked.size < MAX_STEPS) this.descend(deeper)
      else this.becomeMember()
    })
  }

  private becomeMember(): void {
    for (const contact of this.found.values()) this.parts.admission.consider(contact)
    this.parts.links.becomeMember()
    this.memberSince = this.parts.context.clock.now()
    for (const guid of this.found.keys()) this.asked.delete(guid)
    this.announce()
  }

  /** Exactly the nodes that share `depth` digits with the newcomer have a hole where it goes. */
  private announce(): void {
    const { table, admission } = this.parts
    const room = Math.min(MAX_AT_ONCE - this.awaited, MAX_ASKED - this.asked.size)
    for (const peer of this.unasked(this.depth).slice(0, room)) {
      const query = {
        depth: table.depth,
        wants: (level: number, digit: number) => !isFilled(table.slot(level, digit)),
        known: [...this.found.keys()].filter((guid) => this.levelOf(guid) >= this.depth),
        limit: MAX_CONTACTS,
        introduce: true,
        allFrom: this.depth,
      }
      this.awaited++
      if (!this.silent.has(peer)) this.pending.add(peer)
      this.ask(peer, query, (contacts) => {
        this.pending.delete(peer)
        if (contacts !== 'silent') this.awaited--
        if (Array.isArray(contacts)) {
          for (const contact of this.learn(contacts)) admission.consider(contact)
        }
        this.announce()
      })
    }
    if (this.pending.size === 0 && !this.isEnding) this.awaitLinks()
  }

  /** The first messages should not have to go round slots whose links are still being opened. */
  private awaitLinks(): void {
    const { context, table } = this.parts
    const { clock } = context
    this.isEnding = true
    const deadline = clock.now() + LINK_WAIT_MS
    const isAwaited = ({ guid, distanceMs }: Entry): boolean => {
      if (table.slotFor(guid).some(isReachable) || this.silent.has(guid)) return false
      const isAlive = this.answered.has(guid) || distanceMs < Infinity
      return isAlive || clock.now() < this.memberSince + this.graceMs
    }
    const isOver = (): boolean => clock.now() >= deadline || !table.entries().some(isAwaited)
    pollUntil(clock, LINK_POLL_MS, isOver, () => this.done())
  }

  private get graceMs(): number {
    return Math.max(GRACE.leastMs, GRACE.slowestAnswers * this.slowestAnswerMs)
  }

  /** `hear` may be told that the node is `silent`, before it gets the answer or an error. */
  private ask(
    peer: Guid,
    query: RowsQuery,
    hear: (result: Contact[] | Error | 'silent') => void,
  ): void {
    const { context, channels, rows } = this.parts
    const channel = channels.to(peer)
    const askedAt = context.clock.awake()
    const grace = context.clock.timeout(() => {
      // A handshake is a sign of life, and comes a round trip before the answer.
      if (channel.current) return
      this.silent.add(peer)
      hear('silent')
    })
    this.asked.add(peer)
    if (peer !== this.gateway.guid) {
      // No table leads from there to this node yet, so both ways go through the gateway.
      channel.goThrough(this.gateway.guid, true)
      grace.after(this.graceMs)
    }
    rows.ask(peer, query, (contacts) => {
      grace.clear()
      if (!(contacts instanceof Error)) {
        this.answered.add(peer)
        this.slowestAnswerMs = Math.max(this.slowestAnswerMs, context.clock.awake() - askedAt)
      }
      hear(contacts)
    })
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
