// Keeps one turn of the event loop short. While it lasts no ack leaves or is read, and links fail.

export const LONGEST_TURN_MS = 5

const RESOLVED = Promise.resolve()

let turnStartedAt: number | undefined

/** Resolves now, unless this turn has had its time. */
export function yieldIfBusy(): Promise<void> {
  const now = performance.now()
  if (turnStartedAt === undefined) {
    turnStartedAt = now
    setImmediate(endTurn)
  }
  if (now - turnStartedAt <= LONGEST_TURN_MS) return RESOLVED
  return new Promise((resolve) => setImmediate(resolve))
}

function endTurn(): void {
  turnStartedAt = undefined
}
