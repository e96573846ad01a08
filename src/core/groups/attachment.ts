// Finds a member its parent, and another when that one goes: it is whoever quashes its paint.

import { Backoff } from '../base/backoff.js'
import type { Timer } from '../base/clock.js'
import type { Context } from '../base/context.js'
import { type Guid, tagOf } from '../base/guid.js'
import type { Cancel } from '../base/host.js'
import { MAX_HOPS } from '../base/limits.js'
import { throttle } from '../base/rate-limiter.js'
import { randomId } from '../wire/bytes.js'
import { nodeOf, type PaintId } from '../wire/post.js'
import {
  MAX_IGNORED,
  type Notification,
  PAINT_LIFETIME_MS,
  type PaintRequest,
} from './rules/painting.js'

const REPAINT_MS = PAINT_LIFETIME_MS / 3
const QUICK_PAINT_MS = 200
const UNANSWERED_BACKOFF = { firstMs: 2 * QUICK_PAINT_MS, mostMs: REPAINT_MS, growth: 1.5 }
/** How many quick paints it takes for a concession to go there and the rival's paint to follow. */
const QUICK_PAINTS = 4
const HEARTBEAT_MS = 1000
/** Longer than routers keep the paint of a member that has gone. */
const IGNORE_MS = PAINT_LIFETIME_MS + 3000
/** A loop comes and goes while two members change places. One that lasts is stale paint. */
const LOOP_MS = 3000
/** Each costs an edge and a channel, and a router can name any paint id. Paints draw no more. */
const NEW_PARENTS = { perSecond: 1000 / QUICK_PAINT_MS, burst: 32 }

/** The tags of the parent and those above it, or why it is not the parent. */
export type GraftResult = readonly number[] | 'refused' | 'unattached' | 'silent'

interface AttachmentOwner {
  paint(request: PaintRequest): void
  /** Calls `done` later, and once unless it is cancelled. */
  graft(parent: PaintId, done: (result: GraftResult) => void): Cancel
  /** It hangs from another member now, or from none, as the top of the tree. */
  attached(parent: PaintId | undefined, old: PaintId | undefined): void
}

export class Attachment {
  parent: PaintId | undefined
  /** Tags, from the parent up. */
  ancestors: readonly number[] = []

  /** The paint id that last quashed this member's paint. */
  private wanted: PaintId | undefined
  private troubledSince: number | undefined
  private round: number
  private concede: PaintId | undefined
  private quickPaints = 0
  private readonly backoff = new Backoff(UNANSWERED_BACKOFF)
  private readonly ignored = new Map<PaintId, { until: number; wasSilent: boolean }>()
  private readonly grafts = new Map<PaintId, Cancel>()
  private readonly allowsNewParent: () => boolean
  private readonly painting: Timer
  private readonly heartbeat: Timer

  constructor(
    private readonly context: Context,
    private readonly owner: AttachmentOwner,
    private readonly group: Guid,
    private readonly paintId: PaintId,
  ) {
    this.round = randomId(context.host.crypto)
    this.allowsNewParent = throttle(context, NEW_PARENTS)
    this.painting = context.clock.timer(() => this.paint())
    this.heartbeat = context.clock.timer(() => this.beat())
    this.painting.after(0)
    this.heartbeat.after(HEARTBEAT_MS)
  }

  notified({ round, painters: [holder, quashed], isEnd }: Notification): void {
    if (round !== this.round) return
    if (holder.paintId === this.paintId && quashed) {
      // The member that is nearer to where two routes meet makes the better parent.
      if (quashed.hops < holder.hops) this.concedeTo(quashed.paintId)
      return
    }
    if (holder.paintId === this.paintId && !isEnd) return
    const wanted = holder.paintId === this.paintId ? undefined : holder.paintId
    if (wanted !== this.wanted) {
      this.troubledSince = undefined
      if (quashed && quashed.hops < holder.hops) this.quickPaints = QUICK_PAINTS
    }
    this.wanted = wanted
    this.backoff.reset()
    this.painting.after(this.context.clock.jitter(this.quickPaints ? QUICK_PAINT_MS : REPAINT_MS))
    if (wanted === undefined) this.attachTo(undefined, [])
    else if (nodeOf(wanted) === this.context.self) this.ignore(wanted, false)
    else if (wanted !== this.parent && !this.grafts.has(wanted) && this.allowsNewParent()) {
      this.graft(wanted)
    }
  }

  /** That member is leaving, or has closed its edge. */
  lost(paintId: PaintId, isLeaving: boolean): void {
    if (paintId !== this.parent) return
    if (isLeaving) this.ignore(paintId, false)
    else this.graft(paintId)
  }

  stop(): void {
    this.round = 0
    this.parent = undefined
    this.painting.clear()
    this.heartbeat.clear()
    for (const cancel of this.grafts.values()) cancel()
  }

  private paint(): void {
    const { group: rendezvous, paintId, round, concede } = this
    this.painting.after(this.backoff.next())
    this.quickPaints = Math.max(this.quickPaints - 1, 0)
    if (this.quickPaints === 0) this.concede = undefined
    const ignore = [...this.ignored.keys()]
    this.owner.paint({ rendezvous, paintId, round, hops: 0, concede, ignore })
  }

  private concedeTo(rival: PaintId): void {
    if (this.concede !== undefined) return
    this.concede = rival
    this.quickPaints = QUICK_PAINTS
    this.painting.within(0)
  }

  /** A silent member is asked on, as ignoring one that lives would split the tree. */
  private beat(): void {
    const { clock } = this.context
    this.heartbeat.after(clock.jitter(HEARTBEAT_MS))
    for (const [paintId, { until, wasSilent }] of this.ignored) {
      if (until <= clock.now()) this.ignored.delete(paintId)
      else if (wasSilent) this.graft(paintId)
    }
    if (this.parent !== undefined && !this.ignored.has(this.parent)) this.graft(this.parent)
  }

  private graft(paintId: PaintId): void {
    if (this.grafts.has(paintId)) return
    const cancel = this.owner.graft(paintId, (result) => {
      this.grafts.delete(paintId)
      const matters =
        paintId === this.wanted || paintId === this.parent || this.ignored.has(paintId)
      if (result !== 'refused' && result !== 'silent') this.answered(paintId, result)
      // Or the last question to a dead member would renew its place on the list for ever.
      else if (matters) this.ignore(paintId, result === 'silent')
    })
    this.grafts.set(paintId, cancel)
  }

  private answered(paintId: PaintId, result: readonly number[] | 'unattached'): void {
    const { clock, self } = this.context
    if (this.ignored.get(paintId)?.wasSilent) {
      this.ignored.delete(paintId)
      this.repaint()
    }
    const isSound = result !== 'unattached' && !result.includes(tagOf(self))
    if (isSound && paintId === this.parent) this.ancestors = result.slice(0, MAX_HOPS - 1)
    if (paintId !== this.wanted) return
    if (isSound) {
      this.attachTo(paintId, result)
      return
    }
    this.troubledSince ??= clock.awake()
    if (clock.awake() - this.troubledSince > LOOP_MS) this.ignore(paintId, false)
    else this.painting.within(QUICK_PAINT_MS)
  }

  private attachTo(parent: PaintId | undefined, ancestors: readonly number[]): void {
    const old = this.parent
    this.parent = parent
    this.ancestors = ancestors.slice(0, MAX_HOPS - 1)
    this.troubledSince = undefined
    this.owner.attached(parent, old)
  }

  private ignore(paintId: PaintId, wasSilent: boolean): void {
    const known = this.ignored.get(paintId)
    if (known) {
      known.wasSilent &&= wasSilent
      return
    }
    if (this.ignored.size >= MAX_IGNORED)
      this.ignored.delete([...this.ignored.keys()][0] as PaintId)
    this.ignored.set(paintId, { until: this.context.clock.now() + IGNORE_MS, wasSilent })
    if (this.wanted === paintId) this.wanted = undefined
    this.repaint()
  }

  /** What routers say of the last paint is out of date. */
  private repaint(): void {
    this.round = randomId(this.context.host.crypto)
    this.backoff.reset()
    this.painting.within(0)
  }
}
