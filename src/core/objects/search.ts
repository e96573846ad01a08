// One search for an object, from the searcher's side. It goes on only while a holder is asked for.
// Silence is no answer: it waits for a holder until that is known to be gone, or time is up.

import { Backoff } from '../base/backoff.js'
import { ROUNDING_MS, type Timeout } from '../base/clock.js'
import type { Context } from '../base/context.js'
import { HolderUnreachableError, TimeoutError } from '../base/errors.js'
import { type Guid, tagOf } from '../base/guid.js'
import type { PendingCall, PendingCalls } from '../base/pending-calls.js'
import type { Hop } from '../base/types.js'
import { MAX_SKIPPED } from '../wire/search.js'

const BACKOFF = { firstMs: 300, mostMs: 1000, growth: 1.25 }
/** Once one root has named all its holders, a silent root gets this many tries. */
const LAST_TRIES = 3
/** One bounce may come from a table that is a moment behind. */
const MISSES_TO_BELIEVE = 3
/** With more holders silent than this, the search does not wait for each before the next. */
const MAX_AWAITED_IN_TURN = 2

export interface Found {
  readonly guid: Guid
  readonly publicKey: Uint8Array
  readonly addresses: readonly string[]
  readonly hops: Hop[]
}

/** Undefined when there are no more. */
export type Next = (result: Found | undefined | Error) => void

interface SearchOwner {
  readonly readers: PendingCalls<Found | undefined>
  /** In the order to try them. */
  readonly trails: readonly number[]
  askRoot(trail: number, skip: number[]): void
  askHolder(holder: Guid): void
  closed(): void
}

/** A holder that has been named, and has not answered yet. */
interface Referral {
  askedAt: number
  /** How many tries have come back because the overlay has no such node. */
  misses: number
  missedAt: number
}

export class Search {
  /** How often each has been asked since it last answered. Those that are done with are removed. */
  private readonly trails: Map<number, number>
  private readonly referrals = new Map<Guid, Referral>()
  /** Those that have said no or are dead, and when each was last asked. */
  private readonly gone = new Map<Guid, { askedAt: number }>()
  private readonly named = new Set<Guid>()
  private readonly confirmed = new Set<Guid>()
  private readonly unread: Found[] = []
  private readonly pause: Timeout
  private readonly backoff = new Backoff(BACKOFF)
  private hasReachedRoot = false
  /** Whether the overlay has answered at all. */
  private hasHeard = false
  private rounds = 0
  private asked: number | undefined
  private reader: PendingCall<Found | undefined> | undefined

  constructor(
    private readonly context: Context,
    private readonly owner: SearchOwner,
    readonly object: Guid,
    private readonly timeoutMs: number,
  ) {
    this.trails = new Map(owner.trails.map((trail) => [trail, 0]))
    this.pause = context.clock.timeout(() => {
      this.backoff.next()
      this.step()
    })
  }

  get hasReferral(): boolean {
    return this.referrals.size > 0
  }

  /** Calls `done` later, and once. The time limit holds for each call. */
  next(done: Next): void {
    const { object, timeoutMs: ms } = this
    const error = (): Error =>
      this.hasReferral
        ? new HolderUnreachableError(object, ms)
        : new TimeoutError(`no answer about ${object} within ${ms} ms`)
    const cleanUp = (): void => this.pause.clear()
    this.reader?.cancel()
    this.reader = this.owner.readers.add({ timeout: { ms, error }, cleanUp, done })
    this.context.host.soon(() => this.step())
  }

  /** Like `next`, but holders that stay silent end the list, and are no error. */
  nextListed(reader: Next): void {
    this.next((result) =>
      reader(result instanceof TimeoutError && this.hasHeard ? undefined : result),
    )
  }

  close(): void {
    this.reader?.cancel()
    this.owner.closed()
  }

  /** The root knows of no holder but those that were named. One that stands in may never have. */
  exhausted(trail: number, standsIn: boolean): void {
    this.hasHeard = true
    this.hasReachedRoot ||= !standsIn
    if (this.trails.delete(trail) && trail === this.asked) this.step()
  }

  referredTo(holder: Guid): void {
    if (!this.name(holder) || !this.reader?.isPending) return
    if (this.referrals.size > MAX_AWAITED_IN_TURN) this.step()
    else this.pause.after(this.backoff.pauseMs)
  }

  denied(holder: Guid): void {
    this.name(holder)
    const referral = this.referrals.get(holder)
    if (!referral) return
    this.referrals.delete(holder)
    this.gone.set(holder, referral)
    this.step()
  }

  /** A question to that holder has come back, as the overlay has no such node. */
  missed(holder: Guid): void {
    const referral = this.referrals.get(holder)
    if (!referral || referral.missedAt === referral.askedAt) return
    referral.missedAt = referral.askedAt
    if (++referral.misses >= MISSES_TO_BELIEVE) this.denied(holder)
  }

  found(found: Found): void {
    this.name(found.guid)
    if (!this.named.has(found.guid) || this.confirmed.has(found.guid)) return
    this.referrals.delete(found.guid)
    this.gone.delete(found.guid)
    this.confirmed.add(found.guid)
    this.unread.push(found)
    this.step()
  }

  /** Says whether the holder is news. */
  private name(holder: Guid): boolean {
    if (this.named.has(holder) || this.named.size >= MAX_SKIPPED) return false
    this.hasHeard = true
    this.named.add(holder)
    this.referrals.set(holder, { askedAt: this.context.clock.awake(), misses: 0, missedAt: -1 })
    if (this.asked !== undefined && this.trails.has(this.asked)) this.trails.set(this.asked, 0)
    return true
  }

  private step(): void {
    if (!this.reader?.isPending) return
    if (this.unread.length > 0) {
      this.reader.finish(this.unread.shift())
      return
    }
    const isFull = this.named.size >= MAX_SKIPPED
    if (isFull) this.trails.clear()
    const trail = this.leastTriedTrail()
    this.asked = trail
    this.pause.after(this.backoff.pauseMs)
    if (trail !== undefined) {
      this.trails.set(trail, (this.trails.get(trail) as number) + 1)
      this.askRoot(trail)
    } else if (this.hasReferral || !(this.hasReachedRoot || isFull)) {
      this.askReferred()
      // Meanwhile another node may publish it, or the true root may come back.
      const { trails } = this.owner
      if (!isFull) this.askRoot(trails[this.rounds++ % trails.length] as number)
    } else this.reader.finish(undefined)
  }

  private askRoot(trail: number): void {
    this.owner.askRoot(trail, [...this.named].map(tagOf))
  }

  /** Each try gets its time, however many steps come by. */
  private askReferred(): void {
    const awake = this.context.clock.awake()
    // Roots no longer name those that are gone, and one may have published again.
    for (const [holder, referral] of [...this.referrals, ...this.gone]) {
      if (awake - referral.askedAt < BACKOFF.firstMs - ROUNDING_MS) continue
      referral.askedAt = awake
      this.owner.askHolder(holder)
    }
  }

  private leastTriedTrail(): number | undefined {
    const [least] = [...this.trails].sort(([, a], [, b]) => a - b)
    return least && (!this.hasReachedRoot || least[1] < LAST_TRIES) ? least[0] : undefined
  }
}
