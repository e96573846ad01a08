// The addresses that a node starts from. It tries its bootstrap ones for ever, so partitions merge.

import type { Timer } from '../clock.js'
import type { Context } from '../context.js'
import { JoinError, type JoinFailure, NotRunningError } from '../errors.js'
import type { Guid } from '../guid.js'
import type { Links } from '../link/links.js'
import { isLinked, type Table } from '../table/table.js'
import type { JoinResult, Joins } from './joins.js'

/** One seed gets this long to answer before the next is tried beside it. */
const STAGGER_MS = 200
const FIRST_PAUSE_MS = 500
const LONGEST_PAUSE_MS = 12_000
/** A bootstrap that has let this node in is asked again after this long, in case of a split. */
const RECHECK_MS = 300_000
/** Saved peers may all be gone, and a node that has no bootstrap must not wait for them long. */
const SAVED_WAIT_MS = 1000

export interface Seed {
  readonly address: string
  /** If the address names its node. */
  readonly peer?: Guid
}

export interface SeedLists {
  readonly bootstrap: readonly Seed[]
  /** The neighbours of this node's last life. They are dropped once it has joined. */
  readonly saved: readonly Seed[]
}

interface Target {
  readonly address: string
  readonly isSaved: boolean
  readonly timer: Timer
  peer: Guid | undefined
  pauseMs: number
  state: 'untried' | 'tried' | { cause: string }
}

export class Seeds {
  hasJoined = false
  private readonly targets: Target[]
  private readonly joinedAt = new Map<Guid, number>()
  private started: ((error?: Error) => void) | undefined

  constructor(
    private readonly context: Context,
    private readonly table: Table,
    private readonly links: Links,
    private readonly joins: Joins,
    private readonly lists: SeedLists,
  ) {
    const targetOf = ({ address, peer }: Seed, isSaved: boolean): Target => {
      const timer = context.clock.timer(() => this.try(target))
      const target: Target = {
        address,
        peer,
        isSaved,
        timer,
        pauseMs: FIRST_PAUSE_MS,
        state: 'untried',
      }
      return target
    }
    this.targets = [
      ...lists.bootstrap.map((seed) => targetOf(seed, false)),
      ...lists.saved.map((seed) => targetOf(seed, true)),
    ]
  }

  /** Why each bootstrap address last failed, until one has led in. */
  get failures(): JoinFailure[] {
    if (this.hasJoined) return []
    return this.targets.flatMap(({ address, isSaved, state }) =>
      isSaved || typeof state === 'string' ? [] : { address, cause: state.cause },
    )
  }

  /** `started` hears once: of the first join, or that every seed has failed. */
  start(started: (error?: Error) => void): void {
    this.started = started
    for (const [place, { timer }] of this.targets.entries()) {
      timer.after(Math.min(place, 2 + place / 8) * STAGGER_MS)
    }
    if (this.lists.bootstrap.length > 0) return
    if (this.targets.length === 0) this.report()
    else this.context.clock.timer(() => this.report()).after(SAVED_WAIT_MS)
  }

  stop(): void {
    for (const { timer } of this.targets) timer.clear()
    this.targets.length = 0
    this.report(new NotRunningError())
  }

  private try(target: Target): void {
    if (!this.targets.includes(target) || (target.isSaved && this.hasJoined)) return
    if (this.isCovered(target)) {
      target.timer.after(this.context.clock.jitter(LONGEST_PAUSE_MS))
      return
    }
    target.state = typeof target.state === 'string' ? 'tried' : target.state
    // Local addresses were saved only if they could be trusted, but a name may lead anywhere.
    const mustBeRemote = target.isSaved && !this.context.host.endpointOf(target.address)
    this.links.dialer.dial({ addresses: [target.address], mustBeRemote }, (link) => {
      if (link instanceof Error) return this.settle(target, link)
      target.peer = link.peer
      this.joins.through(link, (result) => this.settle(target, result))
    })
  }

  private isCovered({ peer }: Target): boolean {
    if (!this.hasJoined || peer === undefined || !this.table.entries().some(isLinked)) return false
    const entry = this.table.get(peer)
    if (entry && isLinked(entry)) return true
    return this.context.clock.now() - (this.joinedAt.get(peer) ?? -Infinity) < RECHECK_MS
  }

  private settle(target: Target, result: JoinResult): void {
    const { clock } = this.context
    if (result instanceof Error) {
      target.state = { cause: result.message }
      target.timer.after(clock.jitter(target.pauseMs))
      target.pauseMs = Math.min(2 * target.pauseMs, LONGEST_PAUSE_MS)
      this.targets.find(({ state }) => state === 'untried')?.timer.within(0)
      if (this.targets.every(({ state }) => typeof state === 'object')) this.report(this.failure())
      return
    }
    target.pauseMs = FIRST_PAUSE_MS
    target.timer.after(clock.jitter(LONGEST_PAUSE_MS))
    if (result === 'joined' && target.peer) this.joinedAt.set(target.peer, clock.now())
    // A postponed join means that another has just succeeded.
    this.hasJoined = true
    this.report()
  }

  private failure(): JoinError | undefined {
    const { failures } = this
    return failures.length > 0 ? new JoinError(failures) : undefined
  }

  /** A node that could not join is an overlay of its own until it can, so that others can join it. */
  private report(error?: Error): void {
    const { started } = this
    if (!started) return
    this.started = undefined
    this.links.becomeMember()
    started(error)
  }
}
