// Happy Eyeballs (RFC 8305): tries addresses side by side, so that a dead one costs little.

const STAGGER_MS = 250
/** However many there are, the last starts within this time, and has the rest of the caller's. */
const LAST_START_MS = 2000

export interface Race<Address, Result> {
  /** Its signal aborts when another has won, or the race is given up. */
  attempt(address: Address, signal: AbortSignal): Promise<Result>
  /** Gets what succeeded too late. */
  discard(result: Result): void
  readonly signal: AbortSignal
}

/** No attempt is cut short for the next. If all fail, it rejects with an `AggregateError`. */
export function race<Address, Result>(
  addresses: readonly Address[],
  { attempt, discard, signal }: Race<Address, Result>,
): Promise<Result> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted()
    const staggerMs = Math.min(STAGGER_MS, LAST_START_MS / addresses.length)
    const left = [...addresses]
    const running = new Set<AbortController>()
    const errors: unknown[] = []
    let timer: NodeJS.Timeout | undefined
    let isOver = false

    const end = (): void => {
      isOver = true
      clearTimeout(timer)
      signal.removeEventListener('abort', abort)
      for (const each of running) each.abort()
    }
    const abort = (): void => {
      end()
      reject(signal.reason)
    }
    const next = (): void => {
      clearTimeout(timer)
      const address = left.shift()
      if (address === undefined) {
        if (running.size > 0) return
        end()
        reject(new AggregateError(errors))
        return
      }
      const own = new AbortController()
      running.add(own)
      timer = setTimeout(next, staggerMs)
      attempt(address, own.signal).then(
        (result) => {
          running.delete(own)
          if (isOver) return discard(result)
          end()
          resolve(result)
        },
        (error) => {
          running.delete(own)
          errors.push(error)
          if (!isOver) next()
        },
      )
    }
    signal.addEventListener('abort', abort)
    next()
  })
}

/** The error of each attempt, also where an attempt was itself a race. */
export function errorsIn(error: unknown): unknown[] {
  return error instanceof AggregateError ? error.errors.flatMap(errorsIn) : [error]
}
