// What a member has had from each sender. Reliable posts are handed on in order, and kept a while.

import { Budget } from '../base/budget.js'
import type { Context } from '../base/context.js'
import { Fifo } from '../base/fifo.js'
import { deriveGuid, type Guid } from '../base/guid.js'
import { MIB } from '../base/limits.js'
import { nodeOf, type PaintId, type Post } from '../wire/post.js'
import { isSignedBy } from '../wire/records.js'
import { SequenceWindow } from '../wire/sequence-window.js'
import { costOf } from './post-queue.js'

const MAX_SENDERS = 4096
/** Choosing them is not cheap. */
const FORGOTTEN_AT_ONCE = 64
const WINDOW = 1 << 17
const HISTORY_BYTES = 32 * MIB
/** Else every quiet group would in time hold as much as a busy one. */
const HISTORY_MS = 5 * 60_000
const HELD_BUDGET = { total: 32 * MIB }
/** Long enough for the tree to mend, and for repairs to come. */
const GAP_MS = 20_000

export interface PostListener {
  message(post: Post): void
  /** That many of a sender's reliable posts will not come. */
  gap(from: Guid, missed: number): void
}

export interface Sender {
  readonly paintId: PaintId
  readonly seen: SequenceWindow
  /** Of its reliable posts: the next to hand on, and the first that is not known to exist. */
  next: number
  end: number
  /** Those that wait for an earlier one, in the order that they came. */
  readonly held: Map<number, { post: Post; since: number }>
  readonly history: Map<number, Post>
  /** When `next` or `end` last moved, on the awake clock. */
  movedAt: number
  /** The neighbour that last showed that it has more than this member. */
  ahead?: PaintId
  /** An `end` that has been reported as a gap, and is not chased again. */
  reportedEnd?: number
  /** Nothing has been handed on yet, and only a parent's word says where to start. */
  isStartUnproved?: boolean
}

export class Senders {
  /** Those that have posts missing. */
  readonly behind = new Set<Sender>()
  keptBytes = 0
  /** The one that posted longest ago first. */
  private readonly senders = new Map<PaintId, Sender>()
  private readonly kept = new Fifo<{ sender: Sender; post: Post; at: number }>()
  private readonly heldBytes = new Budget<Sender>(HELD_BUDGET)

  constructor(
    private readonly context: Context,
    private readonly own: PaintId,
    private readonly listener: PostListener,
  ) {}

  get(paintId: PaintId): Sender | undefined {
    return this.senders.get(paintId)
  }

  all(): Sender[] {
    return [...this.senders.values()]
  }

  /** Says whether it is new and genuine, and so is to be passed on. */
  admit(post: Post): boolean {
    const { host, counters } = this.context
    const { sender, sequence, publicKey, signed } = post
    if (this.senders.get(sender)?.seen.has(sequence)) {
      counters.copiesDropped++
      return false
    }
    const isGenuine =
      deriveGuid(host.crypto, 'node', publicKey) === nodeOf(sender) &&
      isSignedBy(host.crypto, 'post', publicKey, signed)
    if (!isGenuine) counters.unauthenticated++
    return isGenuine
  }

  /** For a post that was admitted, or is this member's own. */
  add(post: Post, from?: PaintId): void {
    const { sequence } = post
    const sender = this.touch(post.sender)
    sender.seen.add(sequence)
    if (!post.isReliable) {
      this.handOn(post)
      return
    }
    this.remember(sender, post)
    if (sequence < sender.next) {
      if (!sender.isStartUnproved) return
      sender.next = sequence
      if (sender.held.size === 0) sender.end = sequence
    }
    const since = this.context.clock.awake()
    sender.held.set(sequence, { post, since })
    this.heldBytes.charge(sender, costOf(post))
    if (sequence + 1 === sender.reportedEnd) sender.reportedEnd = undefined
    this.extend(sender, sequence + 1, from)
    this.release(sender)
    const { heldBytes } = this
    if (heldBytes.fitsTotal(0)) return
    const largest = this.all().reduce((a, b) => (heldBytes.usedBy(b) > heldBytes.usedBy(a) ? b : a))
    this.skipGaps(largest, Infinity)
  }

  /** A neighbour says that a sender has made that many posts. */
  heardOf(paintId: PaintId, end: number, from: PaintId): void {
    // Hearsay must not push out the senders that have really posted.
    const hasRoom = this.senders.size < MAX_SENDERS / 2
    const sender = this.senders.get(paintId) ?? (hasRoom ? this.touch(paintId) : undefined)
    if (sender && paintId !== this.own) this.extend(sender, end, from)
  }

  /** What was posted before this member joined is not its to miss. */
  startAt(paintId: PaintId, end: number): void {
    if (this.senders.size >= MAX_SENDERS && !this.senders.has(paintId)) return
    const sender = this.touch(paintId)
    // Once it has begun, a later start would skip posts in silence.
    if (sender.next > 0 || end === 0 || paintId === this.own) return
    for (const sequence of sender.held.keys()) if (sequence < end) this.unhold(sender, sequence)
    sender.isStartUnproved ??= true
    sender.next = end
    sender.end = Math.max(sender.end, end)
    this.release(sender)
  }

  /** Gives up on posts that have been missing for too long. */
  review(): void {
    const awake = this.context.clock.awake()
    for (const sender of [...this.behind]) {
      this.skipGaps(sender, awake - GAP_MS)
      if (sender.held.size > 0 || sender.next === sender.end) continue
      if (awake - sender.movedAt < GAP_MS) continue
      // Only a neighbour's word says that these exist, so they stay welcome if they do come.
      this.reportGap(sender, sender.end)
      sender.reportedEnd = sender.end
      sender.end = sender.next
      this.behind.delete(sender)
    }
  }

  trimHistory(): void {
    const keptSince = this.context.clock.awake() - HISTORY_MS
    for (let oldest = this.kept.peek(); oldest; oldest = this.kept.peek()) {
      if (this.keptBytes <= HISTORY_BYTES && oldest.at >= keptSince) return
      this.kept.shift()
      oldest.sender.history.delete(oldest.post.sequence)
      this.keptBytes -= costOf(oldest.post)
    }
  }

  private extend(sender: Sender, end: number, from: PaintId | undefined): void {
    if (end <= sender.next || end === sender.reportedEnd) return
    sender.ahead = from
    if (end > sender.end) sender.movedAt = this.context.clock.awake()
    sender.end = Math.max(sender.end, end)
    this.behind.add(sender)
  }

  private release(sender: Sender): void {
    while (sender.held.has(sender.next)) {
      sender.movedAt = this.context.clock.awake()
      sender.isStartUnproved = false
      this.handOn(this.unhold(sender, sender.next++))
    }
    sender.end = Math.max(sender.end, sender.next)
    if (sender.next === sender.end) this.behind.delete(sender)
  }

  /** Hands on every post that has been held since before that time, whatever it waits for. */
  private skipGaps(sender: Sender, heldBefore: number): void {
    let last = -1
    for (const [sequence, { since }] of sender.held) {
      if (since >= heldBefore) break
      last = Math.max(last, sequence)
    }
    if (last < 0) return
    for (const sequence of [...sender.held.keys()].sort((a, b) => a - b)) {
      if (sequence > last) break
      if (sequence < sender.next) continue
      this.reportGap(sender, sequence)
      sender.next = sequence
      this.release(sender)
    }
  }

  /** Leaves out those that have been reported, unless that was on a word that went further. */
  private reportGap({ paintId, next, reportedEnd = 0 }: Sender, end: number): void {
    const first = reportedEnd <= end ? Math.max(next, reportedEnd) : next
    const from = nodeOf(paintId)
    if (first < end && this.context.admits(from)) this.listener.gap(from, end - first)
  }

  private handOn(post: Post): void {
    const from = nodeOf(post.sender)
    if (from !== this.context.self && this.context.admits(from)) this.listener.message(post)
  }

  private unhold(sender: Sender, sequence: number): Post {
    const { post } = sender.held.get(sequence) as { post: Post }
    sender.held.delete(sequence)
    this.heldBytes.release(sender, costOf(post))
    return post
  }

  private remember(sender: Sender, post: Post): void {
    sender.history.set(post.sequence, post)
    this.kept.push({ sender, post, at: this.context.clock.awake() })
    this.keptBytes += costOf(post)
    this.trimHistory()
  }

  private touch(paintId: PaintId): Sender {
    const sender = this.senders.get(paintId) ?? this.create(paintId)
    this.senders.delete(paintId)
    this.senders.set(paintId, sender)
    return sender
  }

  private create(paintId: PaintId): Sender {
    if (this.senders.size >= MAX_SENDERS) this.makeRoom()
    const empty = { held: new Map(), history: new Map() }
    return { paintId, seen: new SequenceWindow(WINDOW), next: 0, end: 0, movedAt: 0, ...empty }
  }

  /**
   * A forgotten sender's posts could come twice, and paint ids cost nothing. So hearsay goes first,
   * then the paint ids of the node that has most, and only then the quietest.
   */
  private makeRoom(): void {
    const paintIds = new Map<Guid, number>()
    for (const { paintId, seen } of this.senders.values()) {
      if (seen.largest >= 0) paintIds.set(nodeOf(paintId), (paintIds.get(nodeOf(paintId)) ?? 0) + 1)
    }
    const ranked = this.all().map((sender) => {
      const isHearsay = sender.seen.largest < 0
      return { sender, rank: isHearsay ? MAX_SENDERS : (paintIds.get(nodeOf(sender.paintId)) ?? 0) }
    })
    for (const { sender } of ranked.sort((a, b) => b.rank - a.rank).slice(0, FORGOTTEN_AT_ONCE)) {
      this.skipGaps(sender, Infinity)
      this.reportGap(sender, sender.end)
      this.behind.delete(sender)
      this.senders.delete(sender.paintId)
    }
  }
}
