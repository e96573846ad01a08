// The objects that this node holds, and the callers that wait for their roots to acknowledge them.

import type { Timer } from '../base/clock.js'
import type { Context } from '../base/context.js'
import { LimitError, NotRunningError, RemoteError, TimeoutError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'
import type { Cancel } from '../base/host.js'
import { MAX_OBJECTS } from '../base/limits.js'
import { RetryTimer } from '../base/retry-timer.js'
import type { PublishAck } from '../wire/generated/objects.js'
import type { OwnPointers } from './own-pointers.js'
import type { PublishAcks } from './publish-acks.js'
import { NEARBY_TRAIL, ROOTS } from './trails.js'

const TRAILS = [...Array(ROOTS).keys(), NEARBY_TRAIL]
const ALL_ROOTS = 2 ** ROOTS - 1
/** The rest wait for their turn, so that a large set neither floods a link nor times out. */
const MAX_UNDER_WAY = 4096
const OBJECTS_PER_TURN = 1024
/** Trails mend themselves, so this is only for an ack that was lost in a crash. */
const RETRY_MS = 3000

type Published = (error?: Error) => void

interface Publishing {
  readonly object: Guid
  readonly callers: Set<Published>
  timeoutMs: number
  /** A bit for each root that has acknowledged. */
  roots: number
  wasRefused: boolean
  retries?: RetryTimer
}

export class Publisher {
  private readonly objects = new Set<Guid>()
  private readonly waiting = new Map<Guid, Publishing>()
  private readonly underWay = new Map<Guid, Publishing>()
  private readonly toLay = new Set<Guid>()
  private readonly timer: Timer

  constructor(
    private readonly context: Context,
    private readonly own: OwnPointers,
    acks: PublishAcks,
  ) {
    this.timer = context.clock.timer(() => this.layNext())
    acks.arrived.listen((ack) => this.acknowledged(ack))
  }

  get size(): number {
    return this.objects.size
  }

  holds(object: Guid): boolean {
    return this.objects.has(object)
  }

  /**
   * Returns nothing if it is published already. Otherwise `done` is called later. An object whose
   * publishing fails, or is cancelled by all its callers, is not published.
   */
  publish(object: Guid, timeoutMs: number, done: Published): Cancel | undefined {
    let publishing = this.publishing(object)
    if (!publishing && this.holds(object)) return undefined
    if (!publishing) {
      if (this.objects.size >= MAX_OBJECTS) {
        throw new LimitError(`a node may publish at most ${MAX_OBJECTS} objects`)
      }
      publishing = { object, callers: new Set(), timeoutMs, roots: 0, wasRefused: false }
      this.objects.add(object)
      this.waiting.set(object, publishing)
      this.timer.within(0)
    }
    const { callers } = publishing
    callers.add(done)
    return () => {
      if (callers.delete(done) && callers.size === 0) this.unpublish(object)
    }
  }

  /** Callers that still wait for it are done, as if it had been published first. */
  unpublish(object: Guid, error?: Error): void {
    if (!this.objects.delete(object)) return
    this.own.withdraw(object)
    this.finish(object, error)
  }

  stop(): void {
    this.objects.clear()
    for (const object of [...this.waiting.keys(), ...this.underWay.keys()]) {
      this.finish(object, new NotRunningError())
    }
  }

  private publishing(object: Guid): Publishing | undefined {
    return this.waiting.get(object) ?? this.underWay.get(object)
  }

  private layNext(): void {
    for (const publishing of this.waiting.values()) {
      if (this.underWay.size >= MAX_UNDER_WAY || this.toLay.size >= OBJECTS_PER_TURN) break
      this.start(publishing)
    }
    this.own.lay([...this.toLay], TRAILS)
    this.toLay.clear()
    this.layMore()
  }

  /** Waiting for room for a whole turn keeps batches dense. */
  private layMore(): void {
    const hasRoom = this.underWay.size + OBJECTS_PER_TURN <= MAX_UNDER_WAY
    if (hasRoom && this.waiting.size > 0) this.timer.within(1)
  }

  private start(publishing: Publishing): void {
    const { object } = publishing
    this.waiting.delete(object)
    this.underWay.set(object, publishing)
    const fail = (): void => this.unpublish(object, failureOf(publishing))
    publishing.retries = new RetryTimer(this.context.clock, {
      firstPauseMs: RETRY_MS,
      longestPauseMs: RETRY_MS,
      timeoutMs: publishing.timeoutMs,
      attempt: (count) => {
        if (publishing.wasRefused) return fail()
        this.toLay.add(object)
        if (count === 0) return
        this.own.withdraw(object)
        this.timer.within(0)
      },
      expire: fail,
    })
    publishing.retries.next()
  }

  private acknowledged({ number, mask, refused }: PublishAck): void {
    this.own.batch(number)?.each(mask, ({ object, trail }) => {
      const publishing = this.underWay.get(object)
      if (!publishing || trail >= ROOTS) return
      // One refusal need not be the end, as the pointer leaves by the backups too.
      if (refused) publishing.wasRefused = true
      else publishing.roots |= 1 << trail
      if (publishing.roots === ALL_ROOTS) this.finish(object)
    })
  }

  private finish(object: Guid, error?: Error): void {
    const publishing = this.publishing(object)
    if (!publishing) return
    publishing.retries?.stop()
    this.waiting.delete(object)
    this.underWay.delete(object)
    this.toLay.delete(object)
    this.layMore()
    const callers = [...publishing.callers]
    publishing.callers.clear()
    for (const done of callers) done(error)
  }
}

function failureOf({ object, wasRefused, timeoutMs }: Publishing): Error {
  return wasRefused
    ? new RemoteError(`a node on the way to a root of ${object} has no room for its pointer`)
    : new TimeoutError(`a root of ${object} did not acknowledge it within ${timeoutMs} ms`)
}
