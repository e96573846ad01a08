// What each way of carrying messages offers to the benchmark, and the loops that they share.

export interface Arrivals {
  count: number
  perSecond: number
}

export interface Carrier {
  address(): string
  /** Later messages go to that address. */
  connect(address: string): Promise<void>
  /** Sends as fast as it is let, and says how many. */
  flood(bytes: number, durationMs: number): Promise<number>
  /** Since it was last asked, once nothing more comes. */
  arrivals(): Promise<Arrivals>
  /** In microseconds. */
  roundTrips(bytes: number, count: number): Promise<number[]>
}

const QUIET_MS = 300
const LOST_AFTER_MS = 5000
/** Reading the clock for each message would slow the quickest contender most. */
const PER_LOOK = 64

export class Tally {
  private count = 0
  private timed = 0
  private firstAt = 0
  private lastAt = 0

  add(messages = 1): void {
    if (this.count === 0) this.firstAt = performance.now()
    this.count += messages
    if (this.count - this.timed < PER_LOOK) return
    this.timed = this.count
    this.lastAt = performance.now()
  }

  /** Short of `expected`, only a long silence is taken for the end. */
  async take(expected = 0): Promise<Arrivals> {
    for (let quietMs = 0; quietMs < (this.count < expected ? LOST_AFTER_MS : QUIET_MS); ) {
      const before = this.count
      await new Promise((resolve) => setTimeout(resolve, QUIET_MS))
      quietMs = this.count === before ? quietMs + QUIET_MS : 0
    }
    const { count, timed, firstAt, lastAt } = this
    this.count = 0
    this.timed = 0
    return { count, perSecond: (1000 * timed) / (lastAt - firstAt) }
  }
}

/** `send` gives a promise whenever it is to be waited for. */
export async function repeat(durationMs: number, send: () => unknown): Promise<number> {
  let sent = 0
  for (const end = performance.now() + durationMs; performance.now() < end; ) {
    for (let turn = 0; turn < PER_LOOK; turn++, sent++) {
      const waiting = send()
      if (waiting) await waiting
    }
  }
  return sent
}

export async function timeEach(count: number, ask: () => Promise<unknown>): Promise<number[]> {
  const times: number[] = []
  while (times.length < count) {
    const start = performance.now()
    await ask()
    times.push(1000 * (performance.now() - start))
  }
  return times
}
