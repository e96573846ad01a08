// How often a protected flow probes, from its budget and its round trip (Delamare, Table I).

/** The table's line between two tries and three. */
const SHORT_DETECTION_MS = 1750
/** The paper probes back to back below this. Here a flow that short of time is doubled instead. */
const PAUSE_MS = { least: 250, most: 15_000 }
export const CANDIDATE_SLOWDOWN = 8

interface Timing {
  /** From an answer to the next probe. */
  readonly pauseMs: number
  /** This many misses in a row raise the alarm. The first is a warning. */
  readonly tries: number
}

/** `waitMs` is how long an answer may take. The paper fixes it for long budgets; here it is measured. */
export function timingOf(budgetMs: number, rttMs: number, waitMs: number): Timing {
  const detectionMs = budgetMs - 2 * rttMs
  const tries = detectionMs > SHORT_DETECTION_MS ? 3 : 2
  const pauseMs = Math.max(detectionMs - tries * waitMs, waitMs, PAUSE_MS.least)
  return { pauseMs: Math.min(pauseMs, PAUSE_MS.most), tries }
}
