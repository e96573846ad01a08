// An application's handler as the core calls it. Whatever the handler throws or returns, the core
// gets bytes, nothing, or an error.

import type { TopicHandler } from '../core/transport/messaging/topics.js'
import type { Handler } from './types.js'

type Done = Parameters<TopicHandler>[1]

/** A handler that returns at once costs its message no allocation. */
export function topicHandlerOf(handler: Handler): TopicHandler {
  return (message, done) => {
    let result: unknown
    try {
      result = handler(message)
    } catch (error) {
      return done(errorOf(error))
    }
    if (typeof (result as PromiseLike<unknown>)?.then === 'function') finishLater(result, done)
    else done(replyOf(result))
  }
}

function finishLater(promise: unknown, done: Done): void {
  Promise.resolve(promise).then(
    (result) => done(replyOf(result)),
    (error) => done(errorOf(error)),
  )
}

function replyOf(result: unknown): Uint8Array | Error | undefined {
  if (result === undefined || result === null) return undefined
  if (result instanceof Uint8Array) return result
  return new TypeError(`it returned ${typeof result} instead of a Uint8Array`)
}

function errorOf(thrown: unknown): Error {
  try {
    return new Error(String(thrown instanceof Error ? thrown.message : thrown))
  } catch {
    return new Error('it threw something that has no text')
  }
}
