// The posts that wait for one edge. When it cannot keep up, the least important are dropped.

import { Fifo } from '../base/fifo.js'
import { MAX_PRIORITY, MIB } from '../base/limits.js'
import type { Post } from '../wire/post.js'

const MAX_BYTES = 8 * MIB
const MAX_WAIT_MS = 3000
const POST_COST_BYTES = 256
/** A member that waits for a repair can use nothing that comes after it. */
export const REPAIR_PRIORITY = MAX_PRIORITY + 1

export class PostQueue {
  bytes = 0
  private readonly queuedAt = new Map<Post, number>()
  /** By priority. */
  private readonly ranks = Array.from({ length: REPAIR_PRIORITY + 1 }, () => new Fifo<Post>())

  constructor(private readonly dropped: () => void) {}

  /** How long the oldest has waited. */
  waitMs(now: number): number {
    let oldestAt = now
    for (const rank of this.ranks) oldestAt = Math.min(oldestAt, this.sinceOf(rank) ?? now)
    return now - oldestAt
  }

  push(post: Post, priority: number, now: number): void {
    if (this.queuedAt.has(post)) return
    this.queuedAt.set(post, now)
    this.ranks[priority]?.push(post)
    this.bytes += costOf(post)
    this.thin(now)
  }

  take(now: number): Post | undefined {
    if (this.bytes === 0) return undefined
    this.thin(now)
    const rank = this.ranks.findLast(({ size }) => size > 0)
    return rank && this.remove(rank)
  }

  private thin(now: number): void {
    for (const rank of this.ranks) {
      const isStale = () => now - (this.sinceOf(rank) ?? now) > MAX_WAIT_MS
      while (rank.size > 0 && (this.bytes > MAX_BYTES || isStale())) {
        this.remove(rank)
        this.dropped()
      }
    }
  }

  private sinceOf(rank: Fifo<Post>): number | undefined {
    return rank.size === 0 ? undefined : this.queuedAt.get(rank.peek() as Post)
  }

  private remove(rank: Fifo<Post>): Post {
    const post = rank.shift() as Post
    this.queuedAt.delete(post)
    this.bytes -= costOf(post)
    return post
  }
}

export function costOf(post: Post): number {
  return post.signed.length + POST_COST_BYTES
}
