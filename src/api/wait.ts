// Turns a call into the core, which takes a callback and can be cancelled, into a promise.

import type { Cancel } from '../core/base/host.js'
import { inTurn } from '../hosts/node/event-loop.js'
import { onAbort } from './abort.js'
import type { WaitOptions } from './types.js'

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
    if (!cancel) inTurn(resolve as () => void)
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
