// What the two ends of a protected flow have asked of each other. It lapses unless it is renewed.

import type { Timeout, Timer } from '../../base/clock.js'
import { NotRunningError, RemoteError, TimeoutError } from '../../base/errors.js'
import type { Guid } from '../../base/guid.js'
import type { Cancel } from '../../base/host.js'
import { ProtectRequest } from '../../wire/generated/paths.js'
import { encode } from '../../wire/records.js'
import type { FlowParts } from './protected-flow.js'
import { ProtectedFlow } from './protected-flow.js'
import { type FlowOptions, Protection } from './protection.js'

export const AGREEMENT_TOPIC = 'protect'
const RENEWAL_MS = 60_000
const LIFETIME_MS = 2.5 * RENEWAL_MS
const RETRY_MS = 2000
export const ASK_TIMEOUT_MS = 10_000

export class Agreement {
  readonly flow: ProtectedFlow
  private readonly protections = new Map<Protection, Timeout>()
  private readonly renewal: Timer
  private readonly lapse: Timer
  private cancelAsking: Cancel | undefined
  private isAgreed = false
  /** An earlier wish may still be on its way and undo the latest, so that is said twice. */
  private isRepeated = false

  constructor(
    private readonly parts: FlowParts,
    private readonly peer: Guid,
    private readonly ended: () => void,
  ) {
    const { clock } = parts.context
    this.flow = new ProtectedFlow(parts, peer)
    this.renewal = clock.timer(() => this.ask())
    this.lapse = clock.timer(() => this.asked(0))
    this.flow.changes.listen(() => this.review())
    this.flow.interrupted.listen((interruption) => {
      for (const protection of this.protections.keys()) protection.record(interruption)
    })
  }

  protect(options: FlowOptions): Protection {
    const { clock } = this.parts.context
    const protection: Protection = new Protection(clock, this.flow, options, () => {
      timeout.clear()
      this.protections.delete(protection)
      this.demandChanged()
    })
    // If the other end has agreed, a flow that is still short of routes says so in its state.
    const timeout = clock.timeout(() => {
      const silence = new TimeoutError(`no answer from ${this.peer} within ${options.timeoutMs} ms`)
      protection.settle(this.isAgreed ? undefined : silence)
    })
    timeout.after(options.timeoutMs)
    this.protections.set(protection, timeout)
    this.demandChanged()
    return protection
  }

  /** By the other end. A budget of 0 withdraws its wish. */
  asked(budgetMs: number): void {
    this.lapse.after(budgetMs > 0 ? LIFETIME_MS : Infinity)
    this.setBudget('peers', budgetMs || Infinity)
  }

  /** The other end may have restarted, and forgotten. */
  remind(): void {
    this.flow.gaps.reset()
    if (this.protections.size > 0) this.renewal.within(0)
  }

  stop(): void {
    for (const protection of [...this.protections.keys()]) {
      protection.settle(new NotRunningError())
      protection.close()
    }
    if (this.lapse.isSet) this.asked(0)
  }

  stopAsking(): void {
    this.cancelAsking?.()
  }

  private get ownBudgetMs(): number {
    return Math.min(...[...this.protections.keys()].map(({ options }) => options.budgetMs))
  }

  private demandChanged(): void {
    this.isAgreed = false
    this.isRepeated = false
    this.setBudget('own', this.ownBudgetMs)
    this.ask()
  }

  private setBudget(whose: 'own' | 'peers', budgetMs: number): void {
    if (this.protections.size > 0 || this.lapse.isSet) {
      this.flow.setBudget(whose, budgetMs)
      return
    }
    this.flow.stop()
    this.ended()
  }

  private ask(): void {
    const { context, messaging } = this.parts
    const budgetMs = this.protections.size > 0 ? Math.ceil(this.ownBudgetMs) : 0
    const data = encode(ProtectRequest, { budgetMs })
    const call = { address: this.peer, topic: AGREEMENT_TOPIC, data, timeoutMs: ASK_TIMEOUT_MS }
    this.renewal.clear()
    this.stopAsking()
    this.cancelAsking = messaging.call(call, (reply) => {
      if (budgetMs === 0) return
      const error = reply instanceof Error ? reply : this.refusalIn(reply.data)
      this.renewal.after(context.clock.jitter(error || !this.isRepeated ? RETRY_MS : RENEWAL_MS))
      this.isRepeated = !error
      this.isAgreed = !error
      if (!error) this.review()
      else if (!(error instanceof TimeoutError)) {
        for (const protection of [...this.protections.keys()]) protection.settle(error)
      }
    })
  }

  private refusalIn(reply: Uint8Array): Error | undefined {
    if (reply.length === 0) return undefined
    return new RemoteError(`${this.peer} guards as many flows for others as it may`)
  }

  private review(): void {
    const isReady = this.isAgreed && this.flow.isReady
    for (const protection of [...this.protections.keys()]) {
      if (isReady) protection.settle()
      protection.review()
    }
  }
}
