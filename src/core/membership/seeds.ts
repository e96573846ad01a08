// The addresses that a node starts from. It tries its bootstrap ones for ever, so partitions merge.

import { Backoff } from '../base/backoff.js'
import type { Timer } from '../base/clock.js'
import { JoinError, type JoinFailure, NotRunningError, TimeoutError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'
import { type Cancel, OWN_ADDRESS, OWN_IDENTITY } from '../base/host.js'
import { type PendingCall, PendingCalls, type TimeLimit } from '../base/pending-calls.js'
import { isLinked } from '../routing/table.js'
import type { RoutingParts } from '../transport/routing-parts.js'
import type { JoinResult, Joins } from './joins.js'

/** One seed gets this long to answer before the next is tried beside it. */
const STAGGER_MS = 200
const BACKOFF = { firstMs: 500, mostMs: 12_000 }
/** A bootstrap that has let this node in is asked again after this long, in case of a split. */
const RECHECK_MS = 300_000
/** Saved peers may all be gone, and a node that has no bootstrap must not wait for them long. */
const SAVED_WAIT_MS = 1000

export interface Seed {
  readonly address: string
  /** If the address names its node. */
  readonly peer?: Guid
  /** Whether it is a DNS name, which may lead anywhere, and to several nodes. */
  readonly isName?: boolean
}

export interface SeedLists {
  readonly bootstrap: readonly Seed[]
  /** The neighbours of this node's last life. They are dropped once it has joined. */
  readonly saved: readonly Seed[]
}

interface Target {
  readonly seed: Seed
  readonly isSaved: boolean
  readonly timer: Timer
  /** The node that was there last. */
  peer: Guid | undefined
  readonly backoff: Backoff
  isBusy: boolean
  /** Why it last failed. */
  cause: string | undefined
  /** When to see whether its name leads to other nodes too. */
  searchAt: number
}

interface Progress {
  readonly targets: readonly Target[]
  readonly untried: Set<Target>
  readonly failed: Set<Target>
}

/** A caller that waits until one of its seeds has led in, or all have failed. */
type Waiter = PendingCall<undefined, Progress>

export class Seeds {
  private hasLedIn = false
  private hasMetMember = false
  private isStopped = false
  private readonly targets: Target[]
  private readonly joinedAt = new Map<Guid, number>()
  private readonly waiters: PendingCalls<undefined, Progress>
  private first: Waiter | undefined

  constructor(
    private readonly parts: RoutingParts,
    private readonly joins: Joins,
    { bootstrap, saved }: SeedLists,
  ) {
    const { context, links } = parts
    this.waiters = new PendingCalls(context.clock)
    this.targets = [
      ...bootstrap.map((seed) => this.targetOf(seed, false)),
      ...saved.map((seed) => this.targetOf(seed, true)),
    ]
    links.changes.listen((link) => {
      if (link.peerIsMember && !this.hasMetMember) this.metMember()
    })
  }

  /** With nobody else to ask, a node founds the overlay. If it had one before, that must find it. */
  get hasJoined(): boolean {
    if (this.hasLedIn || this.targets.every(({ cause }) => cause === OWN_ADDRESS)) return true
    return this.hasMetMember && this.targets.every((each) => each.isSaved || isSelf(each))
  }

  /** Why each bootstrap address last failed, until one has led in. */
  get failures(): JoinFailure[] {
    return this.hasJoined ? [] : failuresOf(this.targets)
  }

  /** `started` hears once: of the first join, or that every seed has failed. */
  start(started: (error?: Error) => void): void {
    const first = this.waitFor([...this.targets], (error) => {
      // A node that could not join is an overlay of its own until it can, so others can join it.
      this.parts.links.becomeMember()
      started(error)
    })
    this.first = first
    if (this.targets.length === 0) first.finish(undefined)
    else if (this.targets.every(({ isSaved }) => isSaved)) {
      this.parts.context.clock.timer(() => first.finish(undefined)).after(SAVED_WAIT_MS)
    }
  }

  /**
   * Adds bootstrap addresses, for good. `done` hears, later, of a join through one of them, or that
   * all have failed. Cancelling only keeps it from being called.
   */
  add(seeds: readonly Seed[], timeoutMs: number, done: (error?: Error) => void): Cancel {
    const targets = seeds.map((seed) => {
      const known = this.targets.find((each) => !each.isSaved && each.seed.address === seed.address)
      const target = known ?? this.targetOf(seed, false)
      if (!known) this.targets.push(target)
      return target
    })
    const error = () => new TimeoutError(`no address led into an overlay within ${timeoutMs} ms`)
    return this.waitFor(targets, done, { ms: timeoutMs, error }).cancel
  }

  stop(): void {
    for (const { timer } of this.targets) timer.clear()
    this.isStopped = true
    this.waiters.failAll(() => new NotRunningError())
  }

  private targetOf(seed: Seed, isSaved: boolean): Target {
    const target: Target = {
      seed,
      isSaved,
      timer: this.parts.context.clock.timer(() => this.try(target)),
      peer: seed.peer,
      backoff: new Backoff(BACKOFF),
      isBusy: false,
      cause: undefined,
      searchAt: 0,
    }
    return target
  }

  private waitFor(targets: Target[], done: (error?: Error) => void, timeout?: TimeLimit): Waiter {
    const state = { targets, untried: new Set(targets), failed: new Set<Target>() }
    const waiter = this.waiters.add({ state, timeout, done })
    for (const [place, { timer }] of targets.entries()) {
      timer.after(Math.min(place, 2 + place / 8) * STAGGER_MS)
    }
    return waiter
  }

  /** Where hosts share one list, the member may well be a bootstrap that has just started. */
  private metMember(): void {
    this.hasMetMember = true
    if (this.hasLedIn) return
    for (const { cause, timer } of this.targets) if (cause) timer.within(BACKOFF.firstMs)
  }

  private try(target: Target): void {
    const { seed, isSaved } = target
    if (this.isStopped || target.isBusy || (isSaved && this.hasLedIn)) return
    const { clock } = this.parts.context
    const isCovered = !this.isAskedFor(target) && this.isCovered(target.peer)
    const isShared = seed.isName === true && !seed.peer
    const isSearch = isCovered && isShared && clock.now() >= target.searchAt
    if (isCovered && !isSearch) {
      target.timer.after(clock.jitter(BACKOFF.mostMs))
      return
    }
    target.isBusy = true
    for (const { state } of this.waiters.values()) state.untried.delete(target)
    // Local addresses were saved only if they could be trusted, but a name may lead anywhere.
    const mustBeRemote = isSaved && seed.isName
    const except = isShared ? (peer: Guid) => isSearch && this.isCovered(peer) : undefined
    this.parts.links.dialer.dial({ addresses: [seed.address], mustBeRemote, except }, (link) => {
      if (link instanceof Error) {
        if (isSearch) target.searchAt = clock.now() + RECHECK_MS
        return this.settle(target, link)
      }
      target.peer = link.peer
      const isUrgent = isSearch || this.isAskedFor(target)
      this.joins.through(link, (result) => this.settle(target, result), isUrgent)
    })
  }

  /** Whether `add` waits for it. It may be in another overlay than the one that was joined. */
  private isAskedFor(target: Target): boolean {
    return this.waitersFor(target).some((waiter) => waiter !== this.first)
  }

  private waitersFor(target: Target): Waiter[] {
    return [...this.waiters.values()].filter(({ state }) => state.targets.includes(target))
  }

  private isCovered(peer: Guid | undefined): boolean {
    if (!this.hasLedIn || peer === undefined || !this.parts.table.entries().some(isLinked))
      return false
    const entry = this.parts.table.get(peer)
    if (entry && isLinked(entry)) return true
    return this.parts.context.clock.now() - (this.joinedAt.get(peer) ?? -Infinity) < RECHECK_MS
  }

  private settle(target: Target, result: JoinResult): void {
    if (this.isStopped) return
    const { clock } = this.parts.context
    const waiters = this.waitersFor(target)
    target.isBusy = false
    if (result instanceof Error) {
      target.cause = result.message
      target.timer.after(clock.jitter(target.backoff.next()))
      for (const waiter of waiters) this.failed(waiter, target)
      return
    }
    target.backoff.reset()
    target.timer.after(clock.jitter(BACKOFF.mostMs))
    if (result === 'joined' && target.peer) this.joinedAt.set(target.peer, clock.now())
    // A postponed join means that another has just succeeded.
    this.hasLedIn = true
    for (const waiter of waiters) waiter.finish(undefined)
    this.first?.finish(undefined)
  }

  private failed(waiter: Waiter, target: Target): void {
    const { targets, untried, failed } = waiter.state
    untried.delete(target)
    failed.add(target)
    const [next] = untried
    next?.timer.within(0)
    if (failed.size < targets.length) return
    const failures = failuresOf(targets)
    const isFounder = failures.every(({ cause }) => cause === OWN_ADDRESS)
    waiter.finish(isFounder ? undefined : new JoinError(failures))
  }
}

function isSelf({ cause }: Target): boolean {
  return cause === OWN_ADDRESS || cause === OWN_IDENTITY
}

function failuresOf(targets: readonly Target[]): JoinFailure[] {
  return targets.flatMap(({ seed: { address }, isSaved, cause }) =>
    isSaved || cause === undefined ? [] : { address, cause },
  )
}
