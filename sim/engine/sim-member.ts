// A membership of a group as a scenario sees it, with a record of all that it has been handed.

import type { Guid } from '../../src/core/base/guid.js'
import { DEFAULT_PRIORITY, DEFAULT_TIMEOUT_MS } from '../../src/core/base/limits.js'
import type { Member, MemberOptions } from '../../src/core/groups/member.js'
import { nodeOf } from '../../src/core/wire/post.js'
import type { Pending } from './pending.js'
import type { Process } from './process.js'

export type JoinOptions = Partial<Pick<MemberOptions, 'reliable' | 'reflect' | 'keep'>>

export class SimMember {
  readonly joined: Pending<'attached'> = {}
  readonly received: Array<{ from: Guid; data: Uint8Array; at: number }> = []
  readonly gaps: Array<{ from: Guid; missed: number }> = []
  readonly core: Member
  private hasLeft = false

  constructor(
    readonly process: Process,
    name: string,
    options: JoinOptions,
  ) {
    this.core = process.overlay.groups.join({
      name,
      reliable: false,
      timeoutMs: DEFAULT_TIMEOUT_MS,
      ...options,
      attached: (error) => {
        this.joined.result = error ?? 'attached'
      },
      message: ({ sender, data }) => {
        if (!this.hasLeft) this.received.push({ from: nodeOf(sender), data, at: process.now() })
      },
      gap: (from, missed) => this.gaps.push({ from, missed }),
    })
  }

  get guid(): Guid {
    return this.process.overlay.guid
  }

  get isAttached(): boolean {
    return this.process.isAlive && this.core.state === 'attached'
  }

  get parent(): Guid | null {
    return this.core.status().parent
  }

  get neighbours(): Guid[] {
    return this.core.status().edges.map(({ guid }) => guid)
  }

  send(data: Uint8Array, priority = DEFAULT_PRIORITY): Pending<'queued'> {
    const pending: Pending<'queued'> = {}
    const queued = (error?: Error): void => {
      pending.result = error ?? 'queued'
    }
    const { flooding } = this.core
    this.process.enter(() => flooding.send(data, priority, DEFAULT_TIMEOUT_MS, queued) ?? queued())
    return pending
  }

  leave(): Pending<'left'> {
    const pending: Pending<'left'> = {}
    this.hasLeft = true
    this.process.enter(() =>
      this.core.leave(() => {
        pending.result = 'left'
      }),
    )
    return pending
  }
}
