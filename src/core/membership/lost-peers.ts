// Neighbours that went out of reach. They are tried for ever, as they may be across a partition.

import type { Timer } from '../base/clock.js'
import type { Guid } from '../base/guid.js'
import { pick } from '../base/order.js'
import type { Link } from '../link/link.js'
import { isReachable } from '../routing/table.js'
import type { RoutingParts } from '../transport/routing-parts.js'
import type { Contact } from '../wire/contact.js'
import type { Admission } from './admission.js'
import type { Joins } from './joins.js'

const MAX_LOST = 32
/** One echo this often, so each peer has its turn within 16 s. */
const TURN_MS = 500
const SHORTEST_ROUND_MS = 2000
/** Where UDP is blocked no echo is answered, so now and then a peer is simply dialled. */
const BLIND_DIAL_MS = 10_000

interface Lost {
  readonly contact: Contact
  /** One that was only replaced left no hole, so its return needs no new join. */
  readonly wasEvicted: boolean
}

export class LostPeers {
  /** The one that was lost longest ago first. */
  private readonly lost = new Map<Guid, Lost>()
  private readonly timer: Timer
  private turn = 0
  private blindDialAt = 0

  constructor(
    private readonly parts: RoutingParts,
    private readonly admission: Admission,
    private readonly joins: Joins,
  ) {
    const { context, table } = parts
    this.timer = context.clock.timer(() => this.tryNext())
    table.removed.listen((entry, reason) => {
      const wasEvicted = reason === 'evicted'
      const wasCutOff = reason === 'replaced' && entry.link?.condition === 'silent'
      if (wasEvicted || wasCutOff) this.remember({ contact: entry.contact, wasEvicted })
    })
  }

  /** The most recently lost first. */
  contacts(): Contact[] {
    return [...this.lost.values()].map(({ contact }) => contact).reverse()
  }

  stop(): void {
    this.timer.clear()
  }

  private remember(lost: Lost): void {
    const { guid } = lost.contact
    this.lost.delete(guid)
    this.lost.set(guid, lost)
    if (this.lost.size > MAX_LOST) {
      const all = [...this.lost.values()]
      const dropped = all.find(({ wasEvicted }) => !wasEvicted) ?? (all[0] as Lost)
      this.lost.delete(dropped.contact.guid)
    }
    this.timer.within(TURN_MS)
  }

  private tryNext(): void {
    const { clock, host } = this.parts.context
    const all = [...this.lost.values()]
    const lost = all[this.turn++ % all.length]
    if (!lost) return
    this.timer.after(clock.jitter(Math.max(TURN_MS, SHORTEST_ROUND_MS / all.length)))

    const entry = this.parts.table.get(lost.contact.guid)
    if (entry && isReachable(entry)) this.found(lost)
    else {
      this.parts.links.echoes.measure(lost.contact, (rttMs) => {
        if (rttMs !== undefined) this.found(lost)
      })
    }
    if (clock.now() < this.blindDialAt) return
    this.blindDialAt = clock.now() + BLIND_DIAL_MS
    const chosen = pick(host, all)
    if (chosen?.wasEvicted) this.rejoin(chosen)
  }

  private found(lost: Lost): void {
    if (lost.wasEvicted) {
      this.rejoin(lost)
      return
    }
    this.lost.delete(lost.contact.guid)
    this.admission.measure(lost.contact)
  }

  private rejoin({ contact }: Lost): void {
    const { guid } = contact
    if (!this.joins.isRested) return
    const join = (link: Link | Error): void => {
      if (link instanceof Error) return
      this.joins.through(link, (result) => {
        if (result === 'joined') this.settle(guid)
      })
    }
    const link = this.parts.links.get(guid)
    const entry = this.parts.table.get(guid)
    if (link && link.condition !== 'silent') join(link)
    else if (entry?.isRelayed) this.lost.delete(guid)
    else this.parts.links.dialer.dial(contact, join)
  }

  /** The others that are back in the table were most likely across the same partition. */
  private settle(gateway: Guid): void {
    this.lost.delete(gateway)
    for (const guid of this.lost.keys()) {
      const entry = this.parts.table.get(guid)
      if (entry && isReachable(entry)) this.lost.delete(guid)
    }
  }
}
