// Waiting for what gives no signal: a condition, or a backlog that has yet to empty.

import type { Clock } from './clock.js'

const POLL_MS = 5

/** Waits for a backlog to empty, for as long as it keeps shrinking. */
export function drain(
  clock: Clock,
  backlog: () => number,
  stalledMs: number,
  done: () => void,
): void {
  const hasStalled = watchBacklog(clock, stalledMs)
  const isOver = (): boolean => {
    const left = backlog()
    return hasStalled(left) || left === 0
  }
  pollUntil(clock, POLL_MS, isOver, done)
}

/** What it returns is told of the backlog, and says whether that has not shrunk for so long. */
export function watchBacklog(clock: Clock, stalledMs: number): (left: number) => boolean {
  let least = Infinity
  let deadline = 0
  return (left) => {
    if (left < least) deadline = clock.awake() + stalledMs
    least = Math.min(least, left)
    return clock.awake() >= deadline
  }
}

/** Calls `done` later, even if the wait is over already. */
export function pollUntil(clock: Clock, pauseMs: number, isOver: () => boolean, done: () => void) {
  const timer = clock.timer(() => (isOver() ? done() : timer.after(pauseMs)))
  timer.after(0)
}
