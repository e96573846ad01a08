// Keeps one turn of the event loop short. While it lasts no ack leaves or is read, and links fail.

export const LONGEST_TURN_MS = 5

let turnStartedAt: number | undefined

/** Now, unless this turn has had its time: a loop that awaits only such tasks would never end it. */
export function inTurn(task: () => void): void {
  const now = performance.now()
  if (turnStartedAt === undefined) {
    turnStartedAt = now
    setImmediate(endTurn)
  }
  if (now - turnStartedAt <= LONGEST_TURN_MS) task()
  else setImmediate(task)
}

function endTurn(): void {
  turnStartedAt = undefined
}
