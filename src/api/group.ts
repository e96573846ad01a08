// A membership of a group as the application holds it: promises, and a bounded queue to read from.

import { TypedEventEmitter } from 'main-event'
import { Budget } from '../core/base/budget.js'
import { NotRunningError } from '../core/base/errors.js'
import { Fifo } from '../core/base/fifo.js'
import type { Guid } from '../core/base/guid.js'
import { DEFAULT_PRIORITY, MAX_PRIORITY } from '../core/base/limits.js'
import type { Groups } from '../core/groups/groups.js'
import type { Member } from '../core/groups/member.js'
import { own } from '../core/wire/bytes.js'
import { nodeOf, type Post } from '../core/wire/post.js'
import { checkData, checkInteger, checkTopic, checkType } from './arguments.js'
import type { Platform } from './platform.js'
import type { Group, GroupEvents, GroupMessage, GroupOptions, GroupSendOptions } from './types.js'
import { checkWait, WAIT_OPTIONS, wait } from './wait.js'

const MAX_UNREAD_BYTES = 32 * 1024 * 1024
const MESSAGE_COST_BYTES = 256
const MAX_SENDERS_WITH_GAPS = 4096
const SEND_OPTIONS = [...WAIT_OPTIONS, 'priority']

type Yielding = Pick<Platform<unknown>, 'yieldIfBusy'>

export class JoinedGroup extends TypedEventEmitter<GroupEvents> implements Group {
  readonly guid: Guid
  readonly #member: Member
  readonly #platform: Yielding
  readonly #unread = new Fifo<GroupMessage>()
  readonly #readers = new Set<(result: IteratorResult<GroupMessage>) => void>()
  /** What each sender's next message will report as missed. */
  readonly #missed = new Map<Guid, number>()
  readonly #unreadBytes = new Budget({ total: MAX_UNREAD_BYTES })
  #hasEnded = false

  constructor(
    platform: Yielding,
    groups: Groups,
    readonly name: string,
    { reliable = false, reflect, keep }: GroupOptions,
    timeoutMs: number,
    attached: (error?: Error) => void,
  ) {
    super()
    this.#platform = platform
    this.#member = groups.join({
      name,
      reliable,
      reflect,
      timeoutMs,
      attached,
      keep: keep && contain(keep),
      message: (post) => this.#add(post),
      gap: (from, missed) => this.#report(from, missed),
      ended: () => this.#end(),
    })
    this.guid = this.#member.group
  }

  async send(data: Uint8Array, options: GroupSendOptions = {}): Promise<void> {
    const timeoutMs = checkGroupSend(data, options)
    const { state, flooding } = this.#member
    if (state !== 'attached')
      throw new NotRunningError(`the group ${JSON.stringify(this.name)} has been left`)
    const { priority = DEFAULT_PRIORITY } = options
    await wait<undefined>(options, (done) => flooding.send(data, priority, timeoutMs, done))
    await this.#platform.yieldIfBusy()
  }

  leave(): Promise<void> {
    this.#end()
    return new Promise((resolve) => this.#member.leave(resolve))
  }

  /** Ending a loop early does not leave the group, and the next loop goes on from there. */
  [Symbol.asyncIterator](): AsyncIterator<GroupMessage> {
    const done = { done: true, value: undefined } as const
    const waiting = new Set<(result: IteratorResult<GroupMessage>) => void>()
    return {
      next: () =>
        new Promise((resolve) => {
          const value = this.#unread.shift()
          if (value) this.#unreadBytes.release(undefined, value.data.length + MESSAGE_COST_BYTES)
          if (value || this.#hasEnded) return resolve(value ? { done: false, value } : done)
          const reader: typeof resolve = (result) => {
            waiting.delete(reader)
            this.#readers.delete(reader)
            resolve(result)
          }
          waiting.add(reader)
          this.#readers.add(reader)
        }),
      return: async () => {
        for (const reader of waiting) reader(done)
        return done
      },
    }
  }

  #add(post: Post): void {
    if (this.#hasEnded) return
    const from = nodeOf(post.sender)
    const cost = post.data.length + MESSAGE_COST_BYTES
    if (!this.#unreadBytes.fitsTotal(cost)) {
      this.#report(from, 1)
      return
    }
    const missed = this.#missed.get(from)
    this.#missed.delete(from)
    const value = { from, data: own(post.data), ...(missed && { missed }) }
    const [reader] = this.#readers
    if (reader) reader({ done: false, value })
    else {
      this.#unread.push(value)
      this.#unreadBytes.charge(undefined, cost)
    }
  }

  #report(from: Guid, missed: number): void {
    if (this.#hasEnded) return
    if (this.#missed.has(from) || this.#missed.size < MAX_SENDERS_WITH_GAPS) {
      this.#missed.set(from, (this.#missed.get(from) ?? 0) + missed)
    }
    queueMicrotask(() => this.safeDispatchEvent('gap', { detail: { from, missed } }))
  }

  #end(): void {
    this.#hasEnded = true
    for (const reader of this.#readers) reader({ done: true, value: undefined })
  }
}

/** Returns the time limit. */
export function checkGroup(name: string, options: GroupOptions): number {
  checkTopic(name, "a group's name")
  const timeoutMs = checkWait(options, [...WAIT_OPTIONS, 'reliable', 'reflect', 'keep'])
  checkType('reliable', options.reliable, 'boolean')
  checkType('reflect', options.reflect, 'boolean')
  checkType('keep', options.keep, 'function')
  return timeoutMs
}

/** Returns the time limit. */
function checkGroupSend(data: Uint8Array, options: GroupSendOptions): number {
  checkData(data)
  const timeoutMs = checkWait(options, SEND_OPTIONS)
  checkInteger('priority', options.priority, 0, MAX_PRIORITY)
  return timeoutMs
}

/** A function that throws drops nothing, and cannot change what the other edges get. */
function contain(keep: NonNullable<GroupOptions['keep']>) {
  return ({ sender, data, priority }: Post, to: Guid): boolean => {
    try {
      return Boolean(keep({ from: nodeOf(sender), to, data: own(data), priority }))
    } catch {
      return true
    }
  }
}
