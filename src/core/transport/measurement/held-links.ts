// Links that are kept for a flow's sake, whether or not the table wants them.

import { Backoff } from '../../base/backoff.js'
import { Budget } from '../../base/budget.js'
import type { Timer } from '../../base/clock.js'
import type { Guid } from '../../base/guid.js'
import { HISTORY } from '../../link/health.js'
import type { Link } from '../../link/link.js'
import { EMPTY } from '../../wire/bytes.js'
import { FrameType } from '../../wire/numbers.js'
import { askContact } from '../messaging/contacts.js'
import type { TransportParts } from '../parts.js'

/** In links: those held for this node itself, and those held for others. */
const BUDGETS = { own: { total: 512 }, others: { total: 512, perPeer: 96 } }
/** Together well below the idle time after which either end closes a link that no table wants. */
const CHECK_MS = 2500
const KEEP_MS = 4000
/** Quick until there is a full window of samples. */
const SAMPLING = { window: HISTORY, firstMs: 200, laterMs: 1000 }
const CONTACT_TIMEOUT_MS = 5000
const DIAL_BACKOFF = { firstMs: 2000, mostMs: 60_000 }
/** A dial for another node counts against it for this long, however short a hold it asks for. */
const DIAL_CHARGE_MS = 30_000

interface Hold {
  /** The node that it counts against. */
  readonly asker: Guid
  readonly timer: Timer
  until: number
  watchedUntil: number
  chargedUntil: number
  dialAt: number
  readonly backoff: Backoff
}

export class HeldLinks {
  private readonly holds = new Map<Guid, Hold>()
  private readonly own = new Budget<Guid>(BUDGETS.own)
  private readonly others = new Budget<Guid>(BUDGETS.others)

  constructor(private readonly parts: TransportParts) {}

  get size(): number {
    return this.holds.size
  }

  /** Opens the link if there is none. One that is watched is also sampled often. */
  hold(peer: Guid, asker: Guid, forMs: number, isWatched: boolean): void {
    const hold = this.holds.get(peer) ?? this.create(peer, asker)
    if (!hold) return
    const until = this.parts.context.clock.now() + forMs
    hold.until = Math.max(hold.until, until)
    if (isWatched) hold.watchedUntil = Math.max(hold.watchedUntil, until)
  }

  private create(peer: Guid, asker: Guid): Hold | undefined {
    const { self, clock } = this.parts.context
    if (peer === self || !this.budgetOf(asker).take(asker, 1)) return undefined
    const timer = clock.timer(() => this.tend(peer, hold))
    const times = { until: 0, watchedUntil: 0, chargedUntil: 0, dialAt: 0 }
    const hold: Hold = { asker, timer, ...times, backoff: new Backoff(DIAL_BACKOFF) }
    this.holds.set(peer, hold)
    timer.after(0)
    return hold
  }

  private tend(peer: Guid, hold: Hold): void {
    const { context, links } = this.parts
    const now = context.clock.now()
    if (now >= hold.until) {
      if (now < hold.chargedUntil) hold.timer.after(CHECK_MS)
      else this.release(peer, hold)
      return
    }
    const link = links.get(peer)
    if (link) this.keepOpen(link, now)
    else if (now >= hold.dialAt) this.dial(peer, hold, now)

    const isSampled = link?.condition === 'up' && now < hold.watchedUntil
    const isYoung = isSampled && link.history.packets < SAMPLING.window
    const pauseMs = !isSampled ? CHECK_MS : isYoung ? SAMPLING.firstMs : SAMPLING.laterMs
    if (isSampled && (isYoung || now - link.history.lastAt > pauseMs / 2)) link.beacon()
    hold.timer.after(context.clock.jitter(pauseMs))
  }

  private keepOpen(link: Link, now: number): void {
    const isInTable = link.role !== 'none' || link.peerRole !== 'none'
    if (!isInTable && now - link.lastUsedAt >= KEEP_MS) link.tell(FrameType.hold, EMPTY)
  }

  /** Only at addresses that the node itself has signed, so an asker cannot aim the dial. */
  private dial(peer: Guid, hold: Hold, now: number): void {
    const { context, links, table } = this.parts
    hold.dialAt = now + hold.backoff.next()
    // The table dials its own entries.
    if (table.get(peer)) return
    if (hold.asker !== context.self) hold.chargedUntil = now + DIAL_CHARGE_MS
    askContact(this.parts, peer, CONTACT_TIMEOUT_MS, (contact) => {
      if (!(contact instanceof Error) && !links.get(peer)) links.dialer.dial(contact, () => {})
    })
  }

  private release(peer: Guid, { asker }: Hold): void {
    this.holds.delete(peer)
    this.budgetOf(asker).release(asker, 1)
  }

  private budgetOf(asker: Guid): Budget<Guid> {
    return asker === this.parts.context.self ? this.own : this.others
  }
}
