// The time that the daemon stamps its events with.

/** Milliseconds since 1970, on a clock that never steps. */
export function steadyNow(): number {
  return performance.timeOrigin + performance.now()
}
