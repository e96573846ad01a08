// Entries without a working link: alive behind a cut, or gone? Other nodes are asked to try.

import type { Timeout } from '../base/clock.js'
import { ExpiringMap } from '../base/expiring-map.js'
import type { Guid } from '../base/guid.js'
import { throttle } from '../base/rate-limiter.js'
import { Signal } from '../base/signal.js'
import { type Entry, isLinked } from '../routing/table.js'
import { contactIn } from '../transport/messaging/contacts.js'
import type { TransportParts } from '../transport/parts.js'
import { type Contact, readOwnContact } from '../wire/contact.js'

const TOPIC = 'probe'
/** When the slot has no other link, roots depend on the answer. */
const URGENT_MS = 1000
const PERIOD_MS = 10_000
/** Each attempt in this time is a walk of detours, whose nodes are the witnesses. */
const TIMEOUT_MS = 3000
const EVICTION_MS = 30_000
const DIAL_BACKS = { lifetimeMs: 20_000, capacity: 256 }
/** Each costs a signature check, and may put its sender back in the table. */
const RATE_PER_PEER = { perSecond: 5, burst: 64 }

interface Watch {
  readonly timeout: Timeout
  /** Both on the awake clock. */
  readonly since: number
  lastAliveAt: number
  stage: 'relaxed' | 'urgent' | 'probed'
}

export class Liveness {
  /** A member has proved that it is alive, and given its contact. */
  readonly heard = new Signal<[Contact]>()
  /** The slot of that entry has no working link left. */
  readonly cutOff = new Signal<[Entry]>()
  private readonly watches = new Map<Entry, Watch>()
  private readonly dialledBack: ExpiringMap<Guid, true>

  constructor(private readonly parts: TransportParts) {
    const { context, table, links, messaging } = parts
    this.dialledBack = new ExpiringMap(context.clock, DIAL_BACKS)
    const reviewPeer = ({ peer }: { peer: Guid }): void => {
      const entry = table.get(peer)
      if (entry) this.review(entry)
    }
    links.changes.listen(reviewPeer)
    links.closed.listen(reviewPeer)
    table.added.listen((entry) => this.review(entry))
    table.removed.listen((entry) => this.unwatch(entry))
    const allows = throttle<Guid>(context, RATE_PER_PEER)
    messaging.topics.handleSystem(TOPIC, (from, data) => {
      if (allows(from)) this.probed(readOwnContact(context.host.crypto, from, data))
      return links.contact().signed
    })
  }

  unlinkedForMs(entry: Entry): number {
    const watch = this.watches.get(entry)
    return watch ? this.parts.context.clock.awake() - watch.since : 0
  }

  private review(entry: Entry): void {
    if (isLinked(entry)) {
      this.unwatch(entry)
      return
    }
    if (this.watches.has(entry)) return
    const { clock } = this.parts.context
    const since = clock.awake()
    const timeout = clock.timeout(() => this.probe(entry, watch))
    const watch: Watch = { timeout, since, lastAliveAt: since, stage: 'relaxed' }
    this.watches.set(entry, watch)
    timeout.after(clock.jitter(PERIOD_MS))

    const slot = this.parts.table.slotFor(entry.guid)
    if (slot.some(isLinked)) return
    for (const each of slot) this.probeSoon(each)
    if (entry.link) this.cutOff.emit(entry)
  }

  private probeSoon(entry: Entry): void {
    const watch = this.watches.get(entry)
    if (watch?.stage !== 'relaxed') return
    watch.stage = 'urgent'
    watch.timeout.after(URGENT_MS)
  }

  private unwatch(entry: Entry): void {
    this.parts.table.setRelayed(entry, false)
    this.watches.get(entry)?.timeout.clear()
    this.watches.delete(entry)
  }

  private probe(entry: Entry, watch: Watch): void {
    const { context } = this.parts
    const { clock, counters } = context
    // A probe is also a claim to be a member.
    if (!this.parts.links.member) {
      watch.timeout.after(URGENT_MS)
      return
    }
    watch.stage = 'probed'
    const data = this.parts.links.contact().signed
    this.parts.messaging.call(
      { address: entry.guid, topic: TOPIC, data, timeoutMs: TIMEOUT_MS },
      (reply) => {
        if (this.watches.get(entry) !== watch) return
        const contact = reply instanceof Error ? reply : contactIn(context, entry.guid, reply.data)
        this.parts.table.setRelayed(entry, !(contact instanceof Error))
        watch.timeout.after(clock.jitter(PERIOD_MS))
        if (!(contact instanceof Error)) {
          watch.lastAliveAt = clock.awake()
          this.heard.emit(contact)
        } else if (clock.awake() - watch.lastAliveAt < EVICTION_MS) {
          this.parts.table.setAbsent(entry, true)
        } else {
          counters.evictions++
          this.parts.table.remove(entry, 'evicted')
        }
      },
    )
  }

  /** The prober cannot dial this node, which behind NAT is no surprise. This node may dial it. */
  private probed(contact: Contact): void {
    const { guid } = contact
    const entry = this.parts.table.get(guid)
    const watch = entry && this.watches.get(entry)
    if (watch) watch.lastAliveAt = this.parts.context.clock.awake()
    this.heard.emit(contact)
    const isBeingDialled =
      this.parts.table.get(guid) !== undefined || this.parts.links.get(guid) !== undefined
    const isAllowed = this.dialledBack.size < DIAL_BACKS.capacity && !this.dialledBack.get(guid)
    if (isBeingDialled || !isAllowed) return
    this.dialledBack.set(guid, true)
    this.parts.links.dialer.dial(contact, () => {})
  }
}
