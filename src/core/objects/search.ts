// One search for an object, from the searcher's side. It goes on only while a holder is asked for.

import type { Timeout } from '../clock.js'
import type { Context } from '../context.js'
import { TimeoutError } from '../errors.js'
import { type Guid, tagOf } from '../guid.js'
import type { Hop } from '../types.js'
import { MAX_SKIPPED } from '../wire/search.js'

const FIRST_PAUSE_MS = 300
const LONGEST_PAUSE_MS = 2000
/** Once one root has named all its holders, a silent root or holder gets this many tries. */
const LAST_TRIES = 3
/** With more holders silent than this, the search does not wait for each before the next. */
const PATIENT_LEADS = 2

export interface Found {
  readonly guid: Guid
  readonly publicKey: Uint8Array
  readonly addresses: readonly string[]
  readonly hops: Hop[]
}

/** Undefined when there are no more. */
export type Next = (result: Found | undefined | Error) => void

interface SearchOwner {
  /** In the order to try them. */
  readonly trails: readonly number[]
  askRoot(trail: number, skip: number[]): void
  askHolder(holder: Guid): void
  closed(): void
}

export class Search {
  /** How often each has been asked since it last answered. Those that are done with are removed. */
  private readonly trails: Map<number, number>
  private readonly leads = new Map<Guid, { tries: number; askedAt: number }>()
  private readonly named = new Set<Guid>()
  private readonly confirmed = new Set<Guid>()
  private readonly unread: Found[] = []
  private readonly pause: Timeout
  private readonly limit: Timeout
  private pauseMs = FIRST_PAUSE_MS
  private hasReachedRoot = false
  private asked: number | undefined
  private reader: Next | undefined

  constructor(
    private readonly context: Context,
    private readonly owner: SearchOwner,
    readonly object: Guid,
    private readonly timeoutMs: number,
  ) {
    this.trails = new Map(owner.trails.map((trail) => [trail, 0]))
    this.pause = context.clock.timeout(() => {
      this.pauseMs = Math.min(1.25 * this.pauseMs, LONGEST_PAUSE_MS)
      this.step()
    })
    this.limit = context.clock.timeout(() =>
      this.answer(new TimeoutError(`no answer about ${object} within ${timeoutMs} ms`)),
    )
  }

  /** Calls `reader` later, and once. The time limit holds for each call. */
  next(reader: Next): void {
    this.reader = reader
    this.limit.after(this.timeoutMs)
    this.context.host.soon(() => this.step())
  }

  /** A reader that waits hears the error, if there is one. */
  close(error?: Error): void {
    if (!error) this.reader = undefined
    this.answer(error)
    this.owner.closed()
  }

  /** The root knows of no holder but those that were named. */
  exhausted(trail: number): void {
    this.hasReachedRoot = true
    if (this.trails.delete(trail) && trail === this.asked) this.step()
  }

  turnedTo(holder: Guid): void {
    if (!this.name(holder) || !this.reader) return
    if (this.leads.size > PATIENT_LEADS) this.step()
    else this.pause.after(this.pauseMs)
  }

  denied(holder: Guid): void {
    this.name(holder)
    if (this.leads.delete(holder)) this.step()
  }

  found(found: Found): void {
    this.name(found.guid)
    if (!this.named.has(found.guid) || this.confirmed.has(found.guid)) return
    this.leads.delete(found.guid)
    this.confirmed.add(found.guid)
    this.unread.push(found)
    this.step()
  }

  /** Says whether the holder is news. */
  private name(holder: Guid): boolean {
    if (this.named.has(holder) || this.named.size >= MAX_SKIPPED) return false
    this.named.add(holder)
    this.leads.set(holder, { tries: 1, askedAt: this.context.clock.awake() })
    if (this.asked !== undefined && this.trails.has(this.asked)) this.trails.set(this.asked, 0)
    return true
  }

  private step(): void {
    if (!this.reader) return
    if (this.unread.length > 0) {
      this.answer(this.unread.shift())
      return
    }
    if (this.named.size >= MAX_SKIPPED) this.trails.clear()
    const trail = this.leastTriedTrail()
    this.asked = trail
    this.pause.after(this.pauseMs)
    if (trail !== undefined) {
      this.trails.set(trail, (this.trails.get(trail) as number) + 1)
      this.owner.askRoot(trail, [...this.named].map(tagOf))
    } else if (!this.chaseLeads()) this.answer(undefined)
  }

  /** Says whether any may still answer. Each try gets its time, however many steps come by. */
  private chaseLeads(): boolean {
    const awake = this.context.clock.awake()
    let isWaiting = false
    for (const [holder, lead] of this.leads) {
      if (awake - lead.askedAt >= FIRST_PAUSE_MS) {
        if (lead.tries >= LAST_TRIES) continue
        this.leads.set(holder, { tries: lead.tries + 1, askedAt: awake })
        this.owner.askHolder(holder)
      }
      isWaiting = true
    }
    return isWaiting
  }

  private leastTriedTrail(): number | undefined {
    const [least] = [...this.trails].sort(([, a], [, b]) => a - b)
    return least && (!this.hasReachedRoot || least[1] < LAST_TRIES) ? least[0] : undefined
  }

  private answer(result: Found | undefined | Error): void {
    const { reader } = this
    this.reader = undefined
    this.pause.clear()
    this.limit.clear()
    reader?.(result)
  }
}
