// One end of a protected flow (Delamare §III). Each end guards what it sends.

import type { Guid } from '../../base/guid.js'
import { Signal } from '../../base/signal.js'
import type { FlowStatus, Interruption } from '../../base/types.js'
import type { MonitoredRoute, RouteOwner } from '../../routing/protection/monitored-route.js'
import { RetransmitBuffer } from '../../routing/protection/retransmit-buffer.js'
import { RouteSet } from '../../routing/protection/route-set.js'
import { Writer } from '../../wire/bytes.js'
import { RecordType } from '../../wire/numbers.js'
import { CONTROL } from '../channels/delivery.js'
import type { FlowParts } from './flow-parts.js'
import { Gaps } from './gaps.js'
import { RelayFinder } from './relay-finder.js'

/** Of the wait that raises a warning. A failover takes longer, and jitter seldom does. */
const NOTICEABLE_SHARE = 0.75
const OPENING_ROUNDS = 3

export class ProtectedFlow implements RouteOwner {
  /** Its status may be different. */
  readonly changes = new Signal<[]>()
  readonly interrupted = new Signal<[Omit<Interruption, 'age'>]>()
  readonly buffer: RetransmitBuffer
  readonly gaps = new Gaps()
  private readonly paths: RouteSet
  private finder: RelayFinder | undefined
  private budgets = { own: Infinity, peers: Infinity }

  constructor(
    private readonly parts: FlowParts,
    readonly peer: Guid,
  ) {
    this.paths = new RouteSet(parts.context.clock, this, peer)
    this.buffer = new RetransmitBuffer(
      parts.context,
      parts.channels.router,
      this.paths,
      parts.store,
    )
  }

  get budgetMs(): number {
    return Math.min(this.budgets.own, this.budgets.peers)
  }

  get isFollower(): boolean {
    return this.budgets.own === Infinity
  }

  /** The first hop in use. */
  get first(): Guid | undefined {
    return this.paths.red?.first
  }

  /** Whether it has a second path, or has had its chance to find one. */
  get isReady(): boolean {
    const isTrying = this.paths.all().some(({ state }) => state === 'new')
    const hasLooked = (this.finder?.rounds ?? 0) >= OPENING_ROUNDS
    const isLinked = this.paths.get(this.peer) !== undefined
    return !isTrying && (hasLooked || (isLinked && this.paths.blue !== undefined))
  }

  /** Infinity for an end that wants no protection. */
  setBudget(whose: 'own' | 'peers', budgetMs: number): void {
    const { context, paths } = this.parts
    this.budgets[whose] = budgetMs
    if (this.isFollower) {
      this.finder?.stop()
      this.finder = undefined
    } else if (!this.finder) {
      const constraint = paths.policies.classify({ origin: context.self, destination: this.peer })
      this.finder = new RelayFinder(paths.surveyParts, this.peer, this.paths, constraint, () =>
        this.changes.emit(),
      )
    }
    this.paths.review()
    this.adapt()
  }

  status(): FlowStatus {
    const { peer, paths } = this
    const hopsOf = (path: MonitoredRoute | undefined): Guid[] | null =>
      path ? [...new Set([path.first, peer])] : null
    return {
      guid: peer,
      maxInterruption: this.budgetMs,
      ...paths.condition(),
      path: hopsOf(paths.red),
      standby: hopsOf(paths.blue),
      candidates: paths.relays().filter(({ state }) => state !== 'failed').length,
    }
  }

  /** The other end has used the path whose last hop is that neighbour. */
  heard(by: Guid): void {
    if (this.isFollower) this.paths.add(by)
    this.paths.get(by)?.heard()
  }

  linked(): void {
    this.finder?.replenish()
  }

  /** A message of the application's has come for the first time. */
  arrived(sentAt: number): void {
    const duration = this.gaps.arrived(sentAt, this.parts.context.clock.now())
    const usualMs = NOTICEABLE_SHARE * (this.paths.red?.rtt.marginMs ?? Infinity)
    if (duration < Math.min(usualMs, this.budgetMs / 2)) return
    this.interrupted.emit({ direction: 'in', duration })
    if (this.budgets.peers === Infinity) return
    const body = Writer.of(4)
      .u32(Math.min(Math.round(duration), 0xffffffff))
      .finish()
    this.parts.channels.to(this.peer).send(RecordType.interruption, body, { plan: CONTROL })
  }

  receipted(name: string, by: Guid | undefined): void {
    this.buffer.release(name)
    if (by) this.paths.get(by)?.acknowledged(name)
  }

  isInUse(path: MonitoredRoute): boolean {
    return this.paths.isInUse(path)
  }

  sendProbe({ first }: MonitoredRoute): string | undefined {
    const { context, receipts } = this.parts
    context.counters.flowProbes++
    return receipts.probe(this.peer, first)
  }

  changed(path: MonitoredRoute): void {
    if (path === this.paths.red && path.state === 'warning') this.paths.verify()
    this.paths.review()
    if (path.state === 'failed') this.finder?.replenish()
    this.adapt()
  }

  answered(path: MonitoredRoute): void {
    if (this.paths.review(path)) this.adapt()
  }

  stop(): void {
    this.finder?.stop()
    this.finder = undefined
    this.paths.stop()
    this.buffer.stop()
  }

  private adapt(): void {
    for (const path of this.paths.all()) path.repace()
    this.buffer.cover()
    this.changes.emit()
  }
}
