// Where the application's messages wait, in order and for a limited time, until a queue has room.

import type { Clock } from '../../base/clock.js'
import { NotRunningError, TimeoutError } from '../../base/errors.js'
import type { Cancel } from '../../base/host.js'

export type Queued = (error?: Error) => void

interface Waiting {
  enter(): void
  readonly settle: Queued
}

export class BlockedSenders {
  /** Above 0 while anything waits, even an empty message. */
  bytes = 0
  private readonly waiting = new Set<Waiting>()

  constructor(
    private readonly clock: Clock,
    /** What an error calls the queue. */
    private readonly name: string,
  ) {}

  /** `enter` puts the message in the queue. `queued` is called later, unless it is cancelled. */
  add(bytes: number, timeoutMs: number, enter: () => void, queued: Queued): Cancel {
    const cancel = (): void => {
      timeout.clear()
      if (this.waiting.delete(waiting)) this.bytes -= bytes + 1
    }
    const settle: Queued = (error) => {
      cancel()
      queued(error)
    }
    const waiting = { enter, settle }
    const timeout = this.clock.timeout(() =>
      settle(new TimeoutError(`${this.name} stayed full for ${timeoutMs} ms`)),
    )
    timeout.after(timeoutMs)
    this.waiting.add(waiting)
    this.bytes += bytes + 1
    return cancel
  }

  letIn(queue: { readonly hasRoom: boolean }): void {
    for (const { enter, settle } of this.waiting) {
      if (!queue.hasRoom) return
      enter()
      settle()
    }
  }

  stop(): void {
    for (const { settle } of [...this.waiting]) settle(new NotRunningError())
  }
}
