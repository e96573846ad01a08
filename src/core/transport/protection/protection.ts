// The application's hold on a protected flow. Several may share one, and the shortest budget counts.

import type { Clock } from '../../base/clock.js'
import type { Guid } from '../../base/guid.js'
import type { Interruption, ProtectionStatus } from '../../base/types.js'
import type { ProtectedFlow } from './protected-flow.js'

const MAX_INTERRUPTIONS = 100

export interface FlowOptions {
  readonly peer: Guid
  readonly budgetMs: number
  readonly timeoutMs: number
  /** Called later, and once unless it is closed first. */
  ready(error?: Error): void
  changed?(status: ProtectionStatus): void
  interrupted?(interruption: Interruption): void
}

export class Protection {
  stage: 'opening' | 'open' | 'closed' = 'opening'
  private readonly seen: Array<Omit<Interruption, 'age'> & { at: number }> = []
  private longestMs = 0
  private told = ''

  constructor(
    private readonly clock: Clock,
    private readonly flow: ProtectedFlow,
    readonly options: FlowOptions,
    private readonly closed: () => void,
  ) {}

  status(): ProtectionStatus {
    const now = this.clock.now()
    const ended = {
      state: 'closed',
      reason: null,
      path: null,
      standby: null,
      candidates: 0,
    } as const
    return {
      ...this.flow.status(),
      ...(this.stage === 'closed' && ended),
      maxInterruption: this.options.budgetMs,
      interruptions: this.seen.map(({ at, ...rest }) => ({ ...rest, age: now - at })),
      longestInterruption: this.longestMs,
    }
  }

  /** Tells the application of anything that is news to it. */
  review(): void {
    if (this.stage === 'opening') return
    const status = this.status()
    const text = [status.state, status.reason, status.path, status.standby].join(' ')
    const isNews = this.told !== '' && this.told !== text
    this.told = text
    if (isNews) this.options.changed?.(status)
  }

  record(interruption: Omit<Interruption, 'age'>): void {
    if (this.stage !== 'open') return
    this.longestMs = Math.max(this.longestMs, interruption.duration)
    if (this.seen.push({ ...interruption, at: this.clock.now() }) > MAX_INTERRUPTIONS) {
      this.seen.shift()
    }
    this.options.interrupted?.({ ...interruption, age: 0 })
  }

  settle(error?: Error): void {
    if (this.stage !== 'opening') return
    if (error) this.close()
    else this.stage = 'open'
    this.review()
    this.options.ready(error)
  }

  close(): void {
    if (this.stage === 'closed') return
    this.stage = 'closed'
    this.closed()
    this.review()
  }
}
