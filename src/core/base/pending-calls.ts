// Calls that wait for an answer. Each ends once: with its result, at its time limit, by being
// cancelled, or when the node stops.

import type { Clock } from './clock.js'
import type { Cancel } from './host.js'

export interface TimeLimit {
  /** Counts only time spent awake. */
  readonly ms: number
  error(): Error
}

interface CallOptions<Result, State> {
  /** What the answer will name it by. */
  readonly id?: number
  /** What its owner needs when the answer comes. */
  readonly state?: State
  readonly timeout?: TimeLimit
  /** Runs however the call ends, and before `done`. */
  cleanUp?(): void
  done(result: Result | Error): void
}

/** Once the call has ended, `finish` and `cancel` do nothing. */
export interface PendingCall<Result, State = undefined> {
  readonly state: State
  isPending: boolean
  finish(result: Result | Error): void
  /** Ends it without calling `done`. */
  readonly cancel: Cancel
}

export class PendingCalls<Result, State = undefined> {
  /** Oldest first. A call without an id is its own key. */
  private readonly calls = new Map<number | object, PendingCall<Result, State>>()

  constructor(private readonly clock: Clock) {}

  get size(): number {
    return this.calls.size
  }

  get(id: number): PendingCall<Result, State> | undefined {
    return this.calls.get(id)
  }

  /** Oldest first. Those that end during the iteration are left out. */
  values(): Iterable<PendingCall<Result, State>> {
    return this.calls.values()
  }

  add(options: CallOptions<Result, State>): PendingCall<Result, State> {
    const { id, state, timeout, cleanUp, done } = options
    const call: PendingCall<Result, State> = {
      state: state as State,
      isPending: true,
      finish: (result) => {
        if (!call.isPending) return
        call.cancel()
        done(result)
      },
      cancel: () => {
        if (!call.isPending) return
        call.isPending = false
        this.calls.delete(id ?? call)
        timer?.clear()
        cleanUp?.()
      },
    }
    const timer = timeout && this.clock.timeout(() => call.finish(timeout.error()))
    if (timeout) timer?.after(timeout.ms)
    this.calls.set(id ?? call, call)
    return call
  }

  /** Each gets an error of its own. Calls that are added meanwhile stay. */
  failAll(error: () => Error): void {
    for (const call of [...this.values()]) call.finish(error())
  }
}
