// Waits on a caller's signal. Calls that share one share a listener, as Node warns of more than 10.

import type { Cancel } from '../core/base/host.js'

const waiting = new WeakMap<AbortSignal, { tasks: Set<() => void>; listener(): void }>()

/** Returns the function that takes the task back. */
export function onAbort(signal: AbortSignal, task: () => void): Cancel {
  const entry = waiting.get(signal) ?? listenTo(signal)
  entry.tasks.add(task)
  return () => {
    if (!entry.tasks.delete(task) || entry.tasks.size > 0) return
    waiting.delete(signal)
    signal.removeEventListener('abort', entry.listener)
  }
}

function listenTo(signal: AbortSignal) {
  const tasks = new Set<() => void>()
  const listener = (): void => {
    waiting.delete(signal)
    for (const task of tasks) task()
  }
  const entry = { tasks, listener }
  waiting.set(signal, entry)
  signal.addEventListener('abort', listener, { once: true })
  return entry
}
