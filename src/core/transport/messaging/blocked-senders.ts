// Where the application's messages wait, in order and for a limited time, until a queue has room.

import type { Clock } from '../../base/clock.js'
import { NotRunningError, TimeoutError } from '../../base/errors.js'
import type { Cancel } from '../../base/host.js'
import { PendingCalls } from '../../base/pending-calls.js'

export type Queued = (error?: Error) => void

export class BlockedSenders {
  /** Above 0 while anything waits, even an empty message. */
  bytes = 0
  private readonly waiting: PendingCalls<undefined, { enter(): void }>

  constructor(
    clock: Clock,
    /** What an error calls the queue. */
    private readonly name: string,
  ) {
    this.waiting = new PendingCalls(clock)
  }

  /** `enter` puts the message in the queue. `queued` is called later, unless it is cancelled. */
  add(bytes: number, timeoutMs: number, enter: () => void, queued: Queued): Cancel {
    const error = () => new TimeoutError(`${this.name} stayed full for ${timeoutMs} ms`)
    const cleanUp = (): void => {
      this.bytes -= bytes + 1
    }
    this.bytes += bytes + 1
    const timeout = { ms: timeoutMs, error }
    return this.waiting.add({ state: { enter }, timeout, cleanUp, done: queued }).cancel
  }

  letIn(queue: { readonly hasRoom: boolean }): void {
    for (const { state, finish } of this.waiting.values()) {
      if (!queue.hasRoom) return
      state.enter()
      finish(undefined)
    }
  }

  stop(): void {
    this.waiting.failAll(() => new NotRunningError())
  }
}
