// Waiting in real time: for a condition to come true, or to see that it stays so.

import { setTimeout as sleep } from 'node:timers/promises'

const POLL_MS = 50

/** Resolves to the first truthy result. A check that throws counts as "not yet". */
export async function until<Result>(
  what: string,
  check: () => Result | Promise<Result>,
  limitMs = 30_000,
): Promise<NonNullable<Result>> {
  const deadline = performance.now() + limitMs
  let cause: unknown
  do {
    try {
      const result = await check()
      if (result) return result
    } catch (error) {
      cause = error
    }
    await sleep(POLL_MS)
  } while (performance.now() < deadline)
  throw new Error(`waited ${limitMs} ms in vain until ${what}`, { cause })
}

/** Runs an assertion again and again, for outcomes such as "does not flap". */
export async function throughout(ms: number, assertion: () => Promise<void>): Promise<void> {
  const end = performance.now() + ms
  do {
    await assertion()
    await sleep(5 * POLL_MS)
  } while (performance.now() < end)
}

export async function elapsedMs(action: () => Promise<unknown>): Promise<number> {
  const start = performance.now()
  await action()
  return performance.now() - start
}
