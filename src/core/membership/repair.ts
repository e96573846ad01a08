// Exchanges of rows that fill holes, replace backups and find nearer neighbours, for ever.

import { Backoff } from '../base/backoff.js'
import type { Timer } from '../base/clock.js'
import { digitAt, RADIX } from '../base/guid.js'
import { nearerFirst, pick } from '../base/order.js'
import { type Entry, isLinked, isReachable, SLOT_SIZE } from '../routing/table.js'
import type { RoutingParts } from '../transport/routing-parts.js'
import type { Admission } from './admission.js'
import type { Rows } from './rows.js'

/** The pace follows how much the exchanges turn up. */
const BACKOFF = { firstMs: 1000, mostMs: 15_000, growth: 1.5 }
const CONTACTS_PER_EXCHANGE = 8
/** Each of these brings nearer neighbours, whose own rows are a better place to look. */
const SURVEYS_PER_LEVEL = 2
const SURVEY_PAUSE_MS = 500
const CONTACTS_PER_SURVEY = 30

export class Repair {
  private readonly timer: Timer
  private readonly backoff = new Backoff(BACKOFF)
  /** Levels to ask about whole, the deepest last. */
  private surveys: number[] = []
  private surveyed = new Set<Entry>()
  /** Only a node that shares this many digits knows the slot that is most in need. */
  private urgentLevel: number | undefined

  constructor(
    private readonly parts: RoutingParts,
    private readonly rows: Rows,
    private readonly admission: Admission,
  ) {
    const { context } = parts
    this.timer = context.clock.timer(() => this.exchange())
    this.timer.after(BACKOFF.mostMs)
  }

  /** After a join: from the deepest level up, asks the nearest nodes for their neighbours. */
  survey(): void {
    const levels = Array.from({ length: this.parts.table.depth }, (_, level) => level)
    const isFull = ({ guid }: Entry) => this.parts.table.slotFor(guid).length === SLOT_SIZE
    // Where no slot is full, the table holds every node there is, and none is nearer.
    const crowded = levels.filter((level) =>
      this.parts.table.entries().some((entry) => entry.level === level && isFull(entry)),
    )
    this.surveys = crowded.flatMap((level) => new Array<number>(SURVEYS_PER_LEVEL).fill(level))
    this.expedite()
  }

  expedite(level?: number): void {
    this.urgentLevel = level ?? this.urgentLevel
    this.backoff.reset()
    this.timer.within(this.parts.context.clock.jitter(BACKOFF.firstMs))
  }

  private exchange(): void {
    const level = this.surveys.pop()
    const pauseMs = this.backoff.next()
    this.timer.after(
      this.parts.context.clock.jitter(level === undefined ? pauseMs : SURVEY_PAUSE_MS),
    )
    if (level === undefined) this.surveyed.clear()
    if (!this.parts.links.member) return
    if (level === undefined) this.mend()
    else this.surveyLevel(level)
  }

  private surveyLevel(level: number): void {
    const [nearest] = this.reachable()
      .filter((entry) => entry.level >= level && !this.surveyed.has(entry))
      .sort(nearerFirst)
    if (!nearest) return
    this.surveyed.add(nearest)
    this.ask(nearest, (each) => each === level, CONTACTS_PER_SURVEY)
  }

  /** Asks about every slot that is short of working links, and about one more by lot. */
  private mend(): void {
    const { host } = this.parts.context
    const reachable = this.reachable()
    const levels = [...new Set(reachable.map((entry) => entry.level))]
    const urgent = levels.filter((level) => level >= (this.urgentLevel ?? Infinity))
    this.urgentLevel = undefined
    const level = pick(host, urgent.length > 0 ? urgent : levels)
    const peer = pick(
      host,
      reachable.filter((entry) => entry.level === level),
    )
    if (!peer) return
    const lucky = Math.floor(host.random() * RADIX * (peer.level + 1))
    this.ask(peer, (each, digit) => each * RADIX + digit === lucky, CONTACTS_PER_EXCHANGE)
  }

  private ask(
    peer: Entry,
    isSurveyed: (level: number, digit: number) => boolean,
    limit: number,
  ): void {
    const { table } = this.parts
    const isShort = (level: number, digit: number): boolean =>
      table.slot(level, digit).filter(isReachable).length < SLOT_SIZE
    const wants = (level: number, digit: number) =>
      isShort(level, digit) || isSurveyed(level, digit)
    const known = table
      .entries()
      .filter(({ guid, level }) => wants(level, digitAt(guid, level)))
      .map(({ guid }) => guid)
    const query = { depth: table.depth, wants, known, limit, introduce: !isLinked(peer) }
    this.rows.ask(peer.guid, query, (contacts) => {
      if (contacts instanceof Error) return
      const isFruitful = contacts.some(
        ({ guid }) => table.slotFor(guid).filter(isReachable).length === 0,
      )
      for (const contact of contacts) this.admission.consider(contact)
      if (isFruitful) this.expedite()
      else if (contacts.length === limit) this.backoff.shorten(3)
    })
  }

  private reachable(): Entry[] {
    return this.parts.table.entries().filter(isReachable)
  }
}
