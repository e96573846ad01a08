// One end of a protected flow (Delamare §III). Each end protects what it sends.

import type { Guid } from '../../base/guid.js'
import { Signal } from '../../base/signal.js'
import type { FlowStatus, Interruption } from '../../base/types.js'
import type { MonitoredRoute, RouteOwner } from '../../routing/protection/monitored-route.js'
import type { RetransmitBuffer } from '../../routing/protection/retransmit-buffer.js'
import { RouteSet } from '../../routing/protection/route-set.js'
import { Writer } from '../../wire/bytes.js'
import { RecordType } from '../../wire/numbers.js'
import { CONTROL } from '../channels/delivery.js'
import type { SurveyParts } from '../measurement/survey.js'
import type { FlowAcks } from './flow-acks.js'
import { Gaps } from './gaps.js'
import { RelayFinder } from './relay-finder.js'

/** Of the wait that raises a warning. A failover takes longer, and jitter seldom does. */
const NOTICEABLE_SHARE = 0.75
const OPENING_ROUNDS = 3

export interface FlowParts extends SurveyParts {
  readonly acks: FlowAcks
}

export class ProtectedFlow implements RouteOwner {
  /** Its status may be different. */
  readonly changes = new Signal<[]>()
  readonly interrupted = new Signal<[Omit<Interruption, 'age'>]>()
  private readonly buffer: RetransmitBuffer
  readonly gaps = new Gaps()
  private readonly routes: RouteSet
  private finder: RelayFinder | undefined
  private budgets = { own: Infinity, peers: Infinity }

  constructor(
    private readonly parts: FlowParts,
    readonly peer: Guid,
  ) {
    this.routes = new RouteSet(parts.context.clock, this, peer)
    this.buffer = parts.egress.protect(peer, this.routes)
  }

  get budgetMs(): number {
    return Math.min(this.budgets.own, this.budgets.peers)
  }

  get isFollower(): boolean {
    return this.budgets.own === Infinity
  }

  /** Whether it has a second route, or has had its chance to find one. */
  get isReady(): boolean {
    const isTrying = this.routes.all().some(({ state }) => state === 'new')
    const hasLooked = (this.finder?.rounds ?? 0) >= OPENING_ROUNDS
    const isLinked = this.routes.get(this.peer) !== undefined
    return !isTrying && (hasLooked || (isLinked && this.routes.blue !== undefined))
  }

  /** Infinity for an end that wants no protection. */
  setBudget(whose: 'own' | 'peers', budgetMs: number): void {
    this.budgets[whose] = budgetMs
    if (this.isFollower) {
      this.finder?.stop()
      this.finder = undefined
    } else if (!this.finder) {
      const constraint = this.parts.policies.constraintFor(this.peer)
      this.finder = new RelayFinder(this.parts, this.peer, this.routes, constraint, () =>
        this.changes.emit(),
      )
    }
    this.routes.review()
    this.adapt()
  }

  status(): FlowStatus {
    const { peer, routes } = this
    const hopsOf = (route: MonitoredRoute | undefined): Guid[] | null =>
      route ? [...new Set([route.firstHop, peer])] : null
    return {
      guid: peer,
      maxInterruption: this.budgetMs,
      ...routes.condition(),
      path: hopsOf(routes.red),
      standby: hopsOf(routes.blue),
      candidates: routes.relays().filter(({ state }) => state !== 'failed').length,
    }
  }

  /** The other end has used the route whose last hop is that neighbour. */
  heard(by: Guid): void {
    if (this.isFollower) this.routes.add(by)
    this.routes.get(by)?.heard()
  }

  linked(): void {
    this.finder?.replenish()
  }

  /** A message of the application's has come for the first time. */
  arrived(sentAt: number): void {
    const duration = this.gaps.arrived(sentAt, this.parts.context.clock.now())
    const usualMs = NOTICEABLE_SHARE * (this.routes.red?.rtt.marginMs ?? Infinity)
    if (duration < Math.min(usualMs, this.budgetMs / 2)) return
    this.interrupted.emit({ direction: 'in', duration })
    if (this.budgets.peers === Infinity) return
    const body = Writer.of(4)
      .u32(Math.min(Math.round(duration), 0xffffffff))
      .finish()
    this.parts.channels.to(this.peer).send(RecordType.interruption, body, { plan: CONTROL })
  }

  acknowledged(name: string, by: Guid | undefined): void {
    this.buffer.release(name)
    if (by) this.routes.get(by)?.acknowledged(name)
  }

  isInUse(route: MonitoredRoute): boolean {
    return this.routes.isInUse(route)
  }

  sendProbe({ firstHop }: MonitoredRoute): string | undefined {
    const { context, acks } = this.parts
    context.counters.flowProbes++
    return acks.probe(this.peer, firstHop)
  }

  changed(route: MonitoredRoute): void {
    if (route === this.routes.red && route.state === 'warning') this.routes.verify()
    this.routes.review()
    if (route.state === 'failed') this.finder?.replenish()
    this.adapt()
  }

  answered(route: MonitoredRoute): void {
    if (this.routes.review(route)) this.adapt()
  }

  stop(): void {
    this.finder?.stop()
    this.finder = undefined
    this.routes.stop()
    this.buffer.stop()
  }

  private adapt(): void {
    for (const route of this.routes.all()) route.repace()
    this.buffer.cover()
    this.changes.emit()
  }
}
