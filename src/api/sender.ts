// Hands messages to the core. Most are queued at once, and cost neither a promise nor a closure.

import type { Cancel } from '../core/base/host.js'
import type { Messaging, Outgoing } from '../core/transport/messaging/messaging.js'
import type { Platform } from './platform.js'
import { type WaitOptions, wait } from './wait.js'

/** The callback that the core takes with each message, and keeps only if the queue is full. */
class QueuedCallback {
  #done: ((error?: Error) => void) | undefined
  readonly call = (error?: Error): void => this.#done?.(error)

  passTo(done: (error?: Error) => void): void {
    this.#done = done
  }
}

export class Sender {
  /** One that the core has not kept. */
  private spare: QueuedCallback | undefined

  constructor(private readonly platform: Pick<Platform<unknown>, 'yieldIfBusy'>) {}

  /** Throws what the core knows at once. */
  send(messaging: Messaging, outgoing: Outgoing, options: WaitOptions): Promise<void> {
    const queued = this.spare ?? new QueuedCallback()
    // The core may run a metric of the application's, which may itself send.
    this.spare = undefined
    const cancel = messaging.send(outgoing, queued.call)
    if (cancel) return untilQueued(queued, cancel, options)
    this.spare = queued
    return this.platform.yieldIfBusy()
  }
}

function untilQueued(queued: QueuedCallback, cancel: Cancel, options: WaitOptions): Promise<void> {
  return wait<undefined>(options, (done) => {
    queued.passTo(done)
    return cancel
  })
}
