// The routes of a protected flow: red in use, blue beside it, and candidates to replace either.
// Each has its own first hop and at most one relay, so no two share a relay.

import type { Clock } from '../../base/clock.js'
import type { Guid } from '../../base/guid.js'
import { compare } from '../../base/order.js'
import { isClearlyShorter } from '../../base/rtt.js'
import type { ProtectionReason, ProtectionState } from '../../base/types.js'
import { MonitoredRoute, type RouteOwner } from './monitored-route.js'

export const MAX_RELAYS = 8
/** Shares of the budget that detection may take, apart so that the mode holds still. */
const DOUBLE_ABOVE = 0.9
const SINGLE_BELOW = 0.75
/** A queue makes the route in use look longer, so working routes are swapped no more often. */
const HOLD_MS = 2000

interface RouteSetState {
  readonly state: ProtectionState
  readonly reason: ProtectionReason | null
}

export class RouteSet {
  red: MonitoredRoute | undefined
  blue: MonitoredRoute | undefined
  /** Detection would take too long, so both colours carry everything. */
  isAlwaysDouble = false
  private readonly routes = new Map<Guid, MonitoredRoute>()
  private isVerifying = false
  private holdUntil = -Infinity

  constructor(
    private readonly clock: Clock,
    private readonly owner: RouteOwner,
    private readonly peer: Guid,
  ) {}

  get(first: Guid): MonitoredRoute | undefined {
    return this.routes.get(first)
  }

  all(): MonitoredRoute[] {
    return [...this.routes.values()]
  }

  relays(): MonitoredRoute[] {
    return this.all().filter(({ firstHop }) => firstHop !== this.peer)
  }

  /** Takes the place of a failed relay if need be. Returns the one that it has replaced. */
  add(first: Guid): Guid | undefined {
    if (this.routes.has(first)) return undefined
    const relays = this.relays()
    const isFull = first !== this.peer && relays.length >= MAX_RELAYS
    const failed = isFull ? relays.find(({ state }) => state === 'failed') : undefined
    if (isFull && !failed) return undefined
    failed?.stop()
    if (failed) this.routes.delete(failed.firstHop)
    this.routes.set(first, new MonitoredRoute(this.clock, this.owner, first))
    return failed?.firstHop
  }

  isInUse(route: MonitoredRoute): boolean {
    const isDouble = this.isAlwaysDouble || this.red?.state === 'warning'
    return route === this.red || (route === this.blue && isDouble)
  }

  /** Those that may carry a message, in the order to take them. */
  ranked(): MonitoredRoute[] {
    const { red, blue } = this
    const others = this.good().filter((route) => route !== red && route !== blue)
    return [...(red ? [red] : []), ...(blue ? [blue] : []), ...others]
  }

  /** On a warning every candidate is asked at once, and the first to answer is blue. */
  verify(): void {
    this.isVerifying = true
    for (const route of this.good()) route.probe()
  }

  /** `answered` has just done so. Says whether the colours or the mode have changed. */
  review(answered?: MonitoredRoute): boolean {
    const { red, blue, isAlwaysDouble } = this
    const good = this.good()
    if (red?.state === 'failed') this.red = blue?.state === 'good' ? blue : undefined
    if (this.red?.state !== 'warning') {
      this.isVerifying = false
      this.red = this.better(this.red, good[0])
    }
    const [spare] = good.filter((route) => route !== this.red)
    if (blue === this.red || blue?.state !== 'good') this.blue = spare
    if (this.isVerifying && answered?.state === 'good') {
      this.isVerifying = false
      this.blue = answered
    } else if (this.red?.state === 'good') this.blue = this.better(this.blue, spare)

    const share = ((this.red?.rtt.deadlineMs ?? 0) + this.stepMs) / this.owner.budgetMs
    this.isAlwaysDouble = share > (isAlwaysDouble ? SINGLE_BELOW : DOUBLE_ABOVE)
    return red !== this.red || blue !== this.blue || isAlwaysDouble !== this.isAlwaysDouble
  }

  condition(): RouteSetState {
    const { red, blue } = this
    if (!red) return { state: 'at-risk', reason: 'no-path' }
    if (!blue) return { state: 'at-risk', reason: 'no-second-path' }
    if (this.stepMs > this.owner.budgetMs) return { state: 'at-risk', reason: 'slow-second-path' }
    if (this.isAlwaysDouble) return { state: 'double', reason: 'short-budget' }
    if (red.state === 'warning') return { state: 'double', reason: 'warning' }
    return { state: 'single', reason: null }
  }

  stop(): void {
    for (const route of this.routes.values()) route.stop()
  }

  /** How much later a message arrives by blue. No detection, however quick, can save that. */
  private get stepMs(): number {
    const { red, blue } = this
    return red && blue ? Math.max(blue.rttMs - red.rttMs, 0) / 2 : 0
  }

  /** A relay must be clearly shorter. The direct route, which costs no other node anything, need not. */
  private better(
    current?: MonitoredRoute,
    challenger?: MonitoredRoute,
  ): MonitoredRoute | undefined {
    if (!current || !challenger || challenger === current) return current ?? challenger
    const now = this.clock.now()
    const isBetter =
      challenger.firstHop === this.peer || isClearlyShorter(challenger.rttMs, current.rttMs)
    if (!isBetter || challenger.rttMs > current.rttMs || now < this.holdUntil) return current
    this.holdUntil = now + HOLD_MS
    return challenger
  }

  private good(): MonitoredRoute[] {
    const good = this.all().filter(({ state }) => state === 'good')
    return good.sort((a, b) => compare(a.rttMs, b.rttMs))
  }
}
