// One route of a protected flow, and its failure detector. Whatever gets an ack serves as a probe.

import { type Clock, ROUNDING_MS, type Timeout, type Timer } from '../../base/clock.js'
import type { Guid } from '../../base/guid.js'
import { RttEstimator } from '../../base/rtt.js'
import { CANDIDATE_SLOWDOWN, timingOf } from './timing.js'

/** Answers in a row that a new route, or one that has failed, needs to be trusted. */
const ANSWERS_TO_TRUST = 3
/** The other end's probes stand in for this many of this end's in a row. */
const MOST_POSTPONED = 8
const MAX_AWAITED = 8192
const MAX_OVERDUE = 64
const LONGEST_FAILED_PAUSE_MS = 4000

type RouteState = 'new' | 'good' | 'warning' | 'failed'

export interface RouteOwner {
  readonly budgetMs: number
  /** Whether the other end asked for the protection, and so does most of the probing. */
  readonly isFollower: boolean
  isInUse(route: MonitoredRoute): boolean
  /** Gives the name of what it sent, or nothing if there is no session to send in. */
  sendProbe(route: MonitoredRoute): string | undefined
  changed(route: MonitoredRoute): void
  answered(route: MonitoredRoute): void
}

export class MonitoredRoute {
  state: RouteState = 'new'
  readonly rtt = new RttEstimator()
  /** When each left, in order, on the awake clock. */
  private readonly awaited = new Map<string, number>()
  private readonly overdue = new Map<string, number>()
  private readonly deadline: Timeout
  private readonly nextProbe: Timer
  private lastAnswerAt = -Infinity
  private answers = 0
  private misses = 0
  /** Its owner tells the application of changes, which may close the flow there and then. */
  private hasStopped = false

  constructor(
    private readonly clock: Clock,
    private readonly owner: RouteOwner,
    /** A relay, or the other end itself. */
    readonly firstHop: Guid,
  ) {
    this.deadline = clock.timeout(() => this.check())
    this.nextProbe = clock.timer(() => this.probe())
    this.nextProbe.after(0)
  }

  get rttMs(): number {
    return this.rtt.smoothedMs ?? Infinity
  }

  probe(): void {
    const name = this.owner.sendProbe(this)
    this.expect(name ?? '')
  }

  /** Something that wants an ack has left on this route. */
  expect(name: string): void {
    if (this.awaited.has(name) || this.awaited.size >= MAX_AWAITED) return
    // The ack for something sent twice could be for either.
    this.overdue.delete(name)
    this.awaited.set(name, this.clock.awake())
    if (!this.deadline.isSet) this.deadline.after(this.rtt.deadlineMs)
  }

  /** Its ack has come back by this route. */
  acknowledged(name: string): void {
    const sentAt = this.awaited.get(name) ?? this.overdue.get(name)
    if (sentAt === undefined) return
    const awake = this.clock.awake()
    if (this.overdue.delete(name)) this.rtt.late(sentAt, awake)
    this.rtt.sample(awake - sentAt, 0, awake)
    // The route has worked since those left, whatever became of them.
    for (const [earlier, at] of this.awaited) {
      if (at > sentAt) break
      this.awaited.delete(earlier)
      if (earlier === name) break
    }
    this.lastAnswerAt = awake
    this.misses = 0
    const isTrusted = this.state === 'warning' || ++this.answers >= ANSWERS_TO_TRUST
    if (isTrusted) this.become('good')
    this.owner.answered(this)
    if (!this.hasStopped) this.nextProbe.after(this.state === 'good' ? this.pauseMs : 0)
  }

  /** The other end has sent something this way, and will hear whether it arrived. */
  heard(): void {
    if (this.state === 'failed') this.nextProbe.within(this.rtt.deadlineMs)
    const { pauseMs } = this
    const isFresh = this.clock.awake() - this.lastAnswerAt < MOST_POSTPONED * pauseMs
    if (this.state === 'good' && this.owner.isFollower && isFresh) this.nextProbe.after(pauseMs)
  }

  /** Its role or the budget has changed. */
  repace(): void {
    if (this.state === 'good' && !this.hasStopped) this.nextProbe.within(this.pauseMs)
  }

  stop(): void {
    this.hasStopped = true
    this.deadline.clear()
    this.nextProbe.clear()
  }

  private get timing() {
    return timingOf(this.owner.budgetMs, this.rtt.smoothedMs ?? 0, this.rtt.deadlineMs)
  }

  private get pauseMs(): number {
    const { owner } = this
    const pauseMs = this.timing.pauseMs * (owner.isInUse(this) ? 1 : CANDIDATE_SLOWDOWN)
    return owner.isFollower ? 1.5 * pauseMs + this.rtt.deadlineMs : pauseMs
  }

  private check(): void {
    const oldest = this.awaited.values().next().value
    if (oldest === undefined) return
    // While acks keep coming, a long queue on the route is no silence.
    const dueAt = Math.max(oldest + this.rtt.deadlineMs, this.lastAnswerAt + this.rtt.marginMs)
    const leftMs = dueAt - this.clock.awake()
    if (leftMs > ROUNDING_MS) this.deadline.after(leftMs)
    else this.missed()
  }

  private missed(): void {
    if (this.overdue.size >= MAX_OVERDUE) this.overdue.clear()
    for (const [name, at] of [...this.awaited].slice(0, MAX_OVERDUE)) this.overdue.set(name, at)
    this.awaited.clear()
    this.answers = 0
    if (this.state === 'failed' || ++this.misses >= this.timing.tries) {
      this.nextProbe.after(Math.min(this.pauseMs, LONGEST_FAILED_PAUSE_MS))
      this.become('failed')
      return
    }
    this.nextProbe.clear()
    this.probe()
    if (this.state === 'good') this.become('warning')
  }

  private become(state: RouteState): void {
    if (this.state === state) return
    this.state = state
    this.owner.changed(this)
  }
}
