// Passes each pointer on along its trail, and again whenever the trail moves. That one rule lays
// new pointers, withdraws old ones, hands them to a new root, and takes them round a crash.

import type { Timer } from '../base/clock.js'
import { ExpiringMap } from '../base/expiring-map.js'
import type { Guid } from '../base/guid.js'
import type { TransportParts } from '../transport/parts.js'
import type { Batch } from './batch.js'
import { Feed } from './feed.js'
import type { Holder, Pointers } from './pointers.js'
import type { PublishAcks } from './publish-acks.js'
import { Trails } from './trails.js'

/** More at once would hold up acks. */
const BATCHES_PER_TURN = 128
/** An old trail stays until the new one has been laid, so that searches never find neither. */
const OVERLAP = { lifetimeMs: 10_000, capacity: Infinity }
const RETRY_MS = 500

export class PointerForwarder {
  private readonly feeds = new Map<Holder, Map<Guid, Feed>>()
  private readonly due = new Map<Batch, Holder>()
  /** Those that are due because the table has changed. */
  private readonly moved = new Set<Batch>()
  private readonly overlapping: ExpiringMap<Batch, Holder>
  private readonly timer: Timer
  private trails: Trails
  private hasTableChanged = false

  constructor(
    private readonly parts: TransportParts,
    private readonly pointers: Pointers,
    private readonly acks: PublishAcks,
  ) {
    const { context, table, links } = parts
    const { clock } = context
    this.trails = new Trails(table)
    this.timer = clock.timer(() => this.work())
    this.overlapping = new ExpiringMap(clock, {
      ...OVERLAP,
      onLapse: (holder, batch) => this.place(holder, batch, false),
    })
    pointers.changed.listen((holder, batch) => this.review(holder, batch))
    pointers.renewed.listen((holder, hadLapsed) => {
      if (hadLapsed) for (const batch of holder.batches.values()) this.review(holder, batch)
      for (const feed of this.feeds.get(holder)?.values() ?? []) feed.refresh()
    })
    table.changed.listen(() => {
      this.hasTableChanged = true
      if (pointers.size > 0) this.timer.within(0)
    })
    // The peer may have restarted, and lost what it had.
    links.opened.listen(({ peer }) => {
      for (const feeds of this.feeds.values()) feeds.get(peer)?.refresh()
    })
  }

  private review(holder: Holder, batch: Batch): void {
    this.due.set(batch, holder)
    this.timer.within(0)
  }

  private work(): void {
    if (this.hasTableChanged) this.followTable()
    let left = BATCHES_PER_TURN
    for (const [batch, holder] of this.due) {
      if (left-- === 0) break
      this.due.delete(batch)
      this.place(holder, batch, this.moved.delete(batch) || !!this.overlapping.get(batch))
    }
    if (this.due.size > 0) this.timer.after(1)
  }

  private followTable(): void {
    const before = this.trails.outline
    this.hasTableChanged = false
    this.trails = new Trails(this.parts.table)
    if (this.trails.outline === before) return
    for (const holder of this.pointers.holders.values()) {
      for (const batch of holder.batches.values()) {
        this.due.set(batch, holder)
        this.moved.add(batch)
      }
    }
  }

  private place(holder: Holder, batch: Batch, mayOverlap: boolean): void {
    const onward = this.route(holder, batch)
    for (const [peer, feed] of this.feeds.get(holder) ?? []) {
      const mask = onward.get(peer) ?? 0
      const stale = mayOverlap ? (feed.masks.get(batch) ?? 0) & batch.mask & ~mask : 0
      if (stale !== 0 && !this.overlapping.get(batch)) this.overlapping.set(batch, holder)
      feed.set(batch, (mask | stale) >>> 0)
      onward.delete(peer)
    }
    for (const [peer, mask] of onward) this.openFeed(holder, peer).set(batch, mask)
  }

  /** Which pointers go to which node. The holder hears of those that have reached their root. */
  private route(holder: Holder, batch: Batch): Map<Guid, number> {
    const onward = new Map<Guid, number>()
    if (holder.lease.expiresAt <= this.parts.context.clock.now()) return onward
    const direct = holder.sources.get(holder.guid)?.masks.get(batch) ?? 0
    const directStep = holder.guid === this.parts.context.self ? 'holder' : 'first'
    let rooted = 0
    batch.each(batch.mask, ({ key, trail }, bit) => {
      const { peers, isRoot } = this.trails.onward(key, trail, direct & bit ? directStep : 'later')
      if (isRoot) rooted += bit
      for (const peer of peers) onward.set(peer, (onward.get(peer) ?? 0) + bit)
    })
    // The holder may be a cousin, and needs no telling.
    onward.delete(holder.guid)
    const news = (rooted & ~batch.rootedMask) >>> 0
    batch.rootedMask = rooted
    if (news !== 0) this.acks.send(holder, { number: batch.number, mask: news, refused: false })
    return onward
  }

  private openFeed(holder: Holder, peer: Guid): Feed {
    const feeds = this.feeds.get(holder) ?? new Map<Guid, Feed>()
    const feed = new Feed(this.parts, holder, peer, () => {
      feeds.delete(peer)
      if (feeds.size === 0) this.feeds.delete(holder)
      if (feed.masks.size === 0) return
      const { clock } = this.parts.context
      const retry = clock.timer(() => {
        for (const batch of feed.masks.keys()) this.review(holder, batch)
      })
      retry.after(clock.jitter(RETRY_MS))
    })
    this.feeds.set(holder, feeds.set(peer, feed))
    return feed
  }
}
