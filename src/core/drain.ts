// Waits for a backlog to empty, for as long as it keeps shrinking.

import type { Clock } from './clock.js'

const POLL_MS = 5

export function drain(
  clock: Clock,
  backlog: () => number,
  patienceMs: number,
  done: () => void,
): void {
  let least = Infinity
  let deadline = 0
  const timer = clock.timer(() => {
    const left = backlog()
    if (left < least) deadline = clock.awake() + patienceMs
    least = Math.min(least, left)
    if (left === 0 || clock.awake() >= deadline) done()
    else timer.after(POLL_MS)
  })
  timer.after(0)
}
