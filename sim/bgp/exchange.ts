// Carries updates between ASes in virtual time, with the delays and the MRAI timer of STAMP §6.2.

import type { Random } from '../engine/random.js'
import { minutes, Scheduler } from '../engine/scheduler.js'
import type { Route, Update } from './route.js'
import type { Sessions } from './sessions.js'

/** Each call is a fresh draw, in whole milliseconds and at least 1. */
export interface Timing {
  delayMs(): number
  mraiMs(): number
}

export const MRAI_MS = 30_000
const LONGEST_RUN_MS = minutes(24 * 60)

/** Processing and transmission take 10 to 20 ms each, and the timer 75 to 100% of 30 s. */
export function paperTiming(random: Random): Timing {
  return {
    delayMs: () => 20 + random.below(11) + random.below(11),
    mraiMs: () => Math.round(MRAI_MS * random.between(0.75, 1)),
  }
}

/** What falls due in one millisecond. One event for all of it keeps the scheduler's heap small. */
interface Batch {
  readonly updates: Update[]
  /** Outlets whose MRAI timers run out. */
  readonly timers: number[]
}

export class Exchange {
  /** Without one, updates take 1 ms and are never held: a quick way to the same stable routes. */
  timing: Timing | undefined
  updatesSent = 0
  lastArrivalMs = 0
  private readonly scheduler = new Scheduler()
  private readonly batches = new Map<number, Batch>()
  private readonly down: Uint8Array
  private readonly busyUntil: Int32Array
  // By outlet, which is one channel of one session.
  private readonly sent: (Route | undefined)[]
  private readonly quietUntil: Int32Array
  private readonly held = new Map<number, { route: Route | undefined; cause: number }>()

  constructor(
    private readonly sessions: Sessions,
    private readonly channels: number,
    private readonly deliver: (updates: readonly Update[]) => void,
  ) {
    this.down = new Uint8Array(sessions.count)
    this.busyUntil = new Int32Array(sessions.count)
    this.sent = new Array(sessions.count * channels).fill(undefined)
    this.quietUntil = new Int32Array(sessions.count * channels)
  }

  get now(): number {
    return this.scheduler.now
  }

  isDown(session: number): boolean {
    return this.down[session] === 1
  }

  /** Both ends of each link notice at once, and lose what they have heard over it. */
  cut(sessions: readonly number[]): void {
    const losses: Update[] = []
    for (const session of sessions.flatMap((each) => [each, this.sessions.reverse(each)])) {
      this.down[session] = 1
      for (let channel = 0; channel < this.channels; channel++) {
        losses.push({ channel, session, route: undefined, cause: this.sessions.link(session) })
      }
    }
    this.deliver(losses)
  }

  /** Says what the neighbour should have. Announcements wait for the timer; withdrawals do not. */
  offer(channel: number, session: number, route: Route | undefined, cause: number): void {
    if (this.isDown(session)) return
    const outlet = session * this.channels + channel
    const quietUntil = this.quietUntil[outlet] as number
    if (quietUntil > this.now) {
      if (route && !this.held.has(outlet)) this.batchAt(quietUntil).timers.push(outlet)
      if (route || this.held.has(outlet)) this.held.set(outlet, { route, cause })
      if (route) return
    }
    this.send(outlet, route, cause)
  }

  /** Until no update is on its way or held. */
  drain(): void {
    if (this.scheduler.run(LONGEST_RUN_MS, () => this.batches.size === 0)) return
    throw new Error('routes were still changing after a day of virtual time')
  }

  wait(durationMs: number): void {
    this.scheduler.run(durationMs)
  }

  private send(outlet: number, route: Route | undefined, cause: number): void {
    if (route === this.sent[outlet]) return
    this.sent[outlet] = route
    this.updatesSent++
    const { timing, now, channels } = this
    if (route && timing) this.quietUntil[outlet] = now + timing.mraiMs()
    const session = Math.floor(outlet / channels)
    // A session runs over TCP, so nothing overtakes.
    const arrival = Math.max(now + (timing?.delayMs() ?? 1), this.busyUntil[session] as number)
    this.busyUntil[session] = arrival
    this.batchAt(arrival).updates.push({
      channel: outlet % channels,
      session: this.sessions.reverse(session),
      route,
      cause,
    })
  }

  private batchAt(time: number): Batch {
    const known = this.batches.get(time)
    if (known) return known
    const batch = { updates: [], timers: [] }
    this.batches.set(time, batch)
    this.scheduler.at(time, () => this.run(batch))
    return batch
  }

  private run({ updates, timers }: Batch): void {
    this.batches.delete(this.now)
    for (const outlet of timers) {
      const held = this.held.get(outlet)
      this.held.delete(outlet)
      if (held) this.send(outlet, held.route, held.cause)
    }
    if (updates.length === 0) return
    this.lastArrivalMs = this.now
    this.deliver(updates)
  }
}
