// The calls that wait: their two options, and the promise that stands for the core's callback.

import { InvalidArgumentError } from '../core/base/errors.js'
import type { Cancel } from '../core/base/host.js'
import { DEFAULT_TIMEOUT_MS } from '../core/base/limits.js'
import { onAbort } from './abort.js'
import { checkKnownOptions, isSignal } from './arguments.js'
import { shown } from './shown.js'

export interface WaitOptions {
  /** Ends the wait; the call rejects with the signal's reason. */
  signal?: AbortSignal
  /** Milliseconds until the call rejects with `TimeoutError`. The default is 10,000. */
  timeout?: number
}

export const WAIT_OPTIONS = ['signal', 'timeout']

/** Returns the time limit. */
export function checkWait(options: WaitOptions, known = WAIT_OPTIONS): number {
  checkKnownOptions(options, known)
  const { signal, timeout = DEFAULT_TIMEOUT_MS } = options
  if (typeof timeout !== 'number' || !(timeout > 0)) {
    throw new InvalidArgumentError(
      `timeout: ${shown(timeout)} is not a positive number of milliseconds`,
    )
  }
  checkSignal(signal)
  return timeout
}

/** Throws the reason of one that is aborted already. */
export function checkSignal(signal: AbortSignal | undefined): void {
  if (signal === undefined) return
  if (!isSignal(signal)) throw new InvalidArgumentError('signal: it must be an AbortSignal')
  if (signal.aborted) throw signal.reason
}

/** Starts something in the core. Returning nothing means that it is done already. It may throw. */
type Start<T> = (done: (result: T | Error) => void) => Cancel | undefined

export function wait<T>(options: WaitOptions, start: Start<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    let forget: Cancel | undefined
    const cancel = start((result) => {
      forget?.()
      if (result instanceof Error) reject(result)
      else resolve(result)
    })
    if (!cancel) resolve(undefined as T)
    else if (options.signal) {
      const { signal } = options
      forget = onAbort(signal, () => {
        // First, since cancelling may end the call with an error of its own.
        reject(signal.reason)
        cancel()
      })
    }
  })
}
