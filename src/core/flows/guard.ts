// One end of a protected flow (Delamare §III). Each end guards what it sends.

import { CONTROL } from '../channels/delivery.js'
import type { Guid } from '../guid.js'
import { Signal } from '../signal.js'
import type { FlowStatus, Interruption } from '../types.js'
import { Writer } from '../wire/bytes.js'
import { RecordType } from '../wire/numbers.js'
import { Custody } from './custody.js'
import type { FlowParts } from './flow-parts.js'
import { Gaps } from './gaps.js'
import { PathSet } from './path-set.js'
import { Scout } from './scout.js'
import type { PathOwner, WatchedPath } from './watched-path.js'

/** Of the wait that raises a warning. A failover takes longer, and jitter seldom does. */
const NOTICEABLE_SHARE = 0.75
const OPENING_ROUNDS = 3

export class Guard implements PathOwner {
  /** Its status may be different. */
  readonly changes = new Signal<[]>()
  readonly interrupted = new Signal<[Omit<Interruption, 'age'>]>()
  readonly custody: Custody
  readonly gaps = new Gaps()
  private readonly paths: PathSet
  private scout: Scout | undefined
  private budgets = { own: Infinity, peers: Infinity }

  constructor(
    private readonly parts: FlowParts,
    readonly peer: Guid,
  ) {
    this.paths = new PathSet(parts.context.clock, this, peer)
    this.custody = new Custody(parts.context, parts.channels.router, this.paths, parts.store)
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
    const hasLooked = (this.scout?.rounds ?? 0) >= OPENING_ROUNDS
    const isLinked = this.paths.get(this.peer) !== undefined
    return !isTrying && (hasLooked || (isLinked && this.paths.blue !== undefined))
  }

  /** Infinity for an end that wants no protection. */
  setBudget(whose: 'own' | 'peers', budgetMs: number): void {
    const { context, paths } = this.parts
    this.budgets[whose] = budgetMs
    if (this.isFollower) {
      this.scout?.stop()
      this.scout = undefined
    } else if (!this.scout) {
      const ban = paths.policies.classify({ origin: context.self, destination: this.peer })
      this.scout = new Scout(paths.surveyParts, this.peer, this.paths, ban, () =>
        this.changes.emit(),
      )
    }
    this.paths.review()
    this.adapt()
  }

  status(): FlowStatus {
    const { peer, paths } = this
    const hopsOf = (path: WatchedPath | undefined): Guid[] | null =>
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
    this.scout?.replenish()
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
    this.custody.release(name)
    if (by) this.paths.get(by)?.acknowledged(name)
  }

  isInUse(path: WatchedPath): boolean {
    return this.paths.isInUse(path)
  }

  sendProbe({ first }: WatchedPath): string | undefined {
    const { context, receipts } = this.parts
    context.counters.flowProbes++
    return receipts.probe(this.peer, first)
  }

  changed(path: WatchedPath): void {
    if (path === this.paths.red && path.state === 'warning') this.paths.verify()
    this.paths.review()
    if (path.state === 'failed') this.scout?.replenish()
    this.adapt()
  }

  answered(path: WatchedPath): void {
    if (this.paths.review(path)) this.adapt()
  }

  stop(): void {
    this.scout?.stop()
    this.scout = undefined
    this.paths.stop()
    this.custody.stop()
  }

  private adapt(): void {
    for (const path of this.paths.all()) path.repace()
    this.custody.cover()
    this.changes.emit()
  }
}
