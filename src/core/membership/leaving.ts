// A polite departure: finish sending, then tell each neighbour who can take this node's place.

import { type Guid, sharedDigits } from '../base/guid.js'
import { STALLED_MESSAGES_MS } from '../base/limits.js'
import { drain } from '../base/polling.js'
import { throttle } from '../base/rate-limiter.js'
import { isLinked, SLOT_SIZE } from '../routing/table.js'
import type { TransportParts } from '../transport/parts.js'
import type { Contact } from '../wire/contact.js'
import type { Admission } from './admission.js'
import { encodeContacts, type Rows } from './rows.js'

const TOPIC = 'leave'
/** Flushing goes on while the backlog shrinks, and ends when it has not for this long. */
const STALLED_FLUSH_MS = 1000
const NOTICE_MS = 500
const LAST_FLUSH_MS = 200
/** A sender whose link stays up is back in the table at once, and could name addresses without end. */
const RATE_PER_PEER = { perSecond: 1, burst: 16 }

export class Leaving {
  constructor(
    private readonly parts: TransportParts,
    rows: Rows,
    admission: Admission,
  ) {
    const { context, table, messaging } = parts
    const allows = throttle<Guid>(context, RATE_PER_PEER)
    messaging.topics.handleSystem(TOPIC, (from, data) => {
      if (!allows(from)) return undefined
      const entry = table.get(from)
      if (!entry) return undefined
      table.remove(entry, 'left')
      for (const contact of rows.read(data).slice(0, SLOT_SIZE)) admission.consider(contact)
      return undefined
    })
  }

  leave(done: () => void): void {
    const { messaging } = this.parts
    messaging.beginStop()
    // It stays a member meanwhile, so that tables lead the reports back to it.
    const unsettled = (): number => messaging.unsettled && messaging.unsettled + this.backlog()
    drain(this.parts.context.clock, unsettled, STALLED_MESSAGES_MS, () => {
      messaging.giveUpMessages()
      // Neighbours stop sending other nodes' traffic this way.
      this.parts.links.retire()
      this.flush(STALLED_FLUSH_MS, () => {
        messaging.giveUpRequests()
        this.giveNotice(() => this.flush(LAST_FLUSH_MS, done))
      })
    })
  }

  private backlog(): number {
    return this.parts.links
      .all()
      .reduce((sum, link) => sum + link.heldBytes, this.parts.messaging.unsentBytes)
  }

  private flush(stalledMs: number, done: () => void): void {
    drain(this.parts.context.clock, () => this.backlog(), stalledMs, done)
  }

  private giveNotice(done: () => void): void {
    const linked = this.parts.links.all().filter((link) => link.condition !== 'silent')
    const relayed = this.parts.table.entries().filter((entry) => entry.isRelayed)
    const peers = new Set([...linked.map(({ peer }) => peer), ...relayed.map(({ guid }) => guid)])
    if (peers.size === 0) done()
    for (const address of [...peers]) {
      const data = encodeContacts(this.successorsFor(address))
      this.parts.messaging.call({ address, topic: TOPIC, data, timeoutMs: NOTICE_MS }, () => {
        peers.delete(address)
        if (peers.size === 0) done()
      })
    }
  }

  /** Any entry that shares more digits with this node than the peer does fits the same slot. */
  private successorsFor(peer: Guid): Contact[] {
    const level = sharedDigits(this.parts.context.self, peer)
    return this.parts.table
      .entries()
      .filter((entry) => entry.level > level && isLinked(entry))
      .slice(0, SLOT_SIZE - 1)
      .map(({ contact }) => contact)
  }
}
