// One failure: routes to one AS converge, links fail, and every AS's packets are watched.

import type { Random } from '../engine/random.js'
import { Exchange, MRAI_MS, paperTiming, type Timing } from './exchange.js'
import { ARRIVES, BLACK_HOLE, Fates, LOOP } from './fates.js'
import { DELIVERED, type Protocol, type Speakers } from './protocol.js'
import type { Update } from './route.js'
import type { Sessions } from './sessions.js'

export interface Outcome {
  /** ASes that reach the origin before and after, but whose packets failed at some instant. */
  readonly hurt: number
  /** Of those. An AS may count in both. */
  readonly looped: number
  readonly blackHoled: number
  /** The sum over those ASes of the time for which their packets failed. */
  readonly outageMs: number
  /** ASes that reached the origin before, and never do again. */
  readonly cutOff: number
  readonly updates: number
  /** Those of them that follow the first rest, as when STAMP moves a lock. */
  readonly lateUpdates: number
  /** From the failure to the last update before routing first comes to rest. */
  readonly convergenceMs: number
}

/** A set of ASes that is cheap to empty. */
class Agenda {
  private readonly isListed: Uint8Array
  private listed: number[] = []

  constructor(ases: number) {
    this.isListed = new Uint8Array(ases)
  }

  add(as: number): void {
    if (this.isListed[as]) return
    this.isListed[as] = 1
    this.listed.push(as)
  }

  take(): number[] {
    const { listed } = this
    for (const as of listed) this.isListed[as] = 0
    this.listed = []
    return listed
  }
}

export class Trial {
  private readonly exchange: Exchange
  private readonly speakers: Speakers
  private readonly fates: Fates
  private readonly undecided: Agenda
  private readonly rerouted: Agenda
  private isWatching = false
  // By AS: a bit for each fate that its packets have met, and for how long they have failed.
  private readonly met: Uint8Array
  private readonly outagesMs: Float64Array

  /** Returns with routes converged. */
  constructor(
    private readonly sessions: Sessions,
    private readonly protocol: Protocol,
    private readonly origin: number,
    private readonly random: Random,
  ) {
    const { ases } = sessions
    this.fates = new Fates(ases * protocol.modes)
    this.undecided = new Agenda(ases)
    this.rerouted = new Agenda(ases)
    this.met = new Uint8Array(ases)
    this.outagesMs = new Float64Array(ases)
    this.exchange = new Exchange(sessions, protocol.channels, (updates) => this.deliver(updates))
    this.speakers = protocol.start({
      sessions,
      exchange: this.exchange,
      origin,
      random: random.fork(),
      rerouted: (as) => this.rerouted.add(as),
    })
    this.speakers.decide(origin)
    this.settle()
    this.isWatching = true
    this.watch()
  }

  /** The ASes that a packet from this one visits, until it arrives, is dropped or loops. */
  pathFrom(source: number): number[] {
    const { modes } = this.protocol
    const states = new Set([source * modes])
    for (const state of states) {
      const next = this.forward(Math.floor(state / modes), state % modes)
      if (next >= 0) states.add(next)
    }
    return [...states].map((state) => Math.floor(state / modes))
  }

  /** Cuts the links of these sessions at one instant, and runs until routing is at rest. */
  fail(failed: readonly number[], timing: Timing = paperTiming(this.random)): Outcome {
    const { exchange, met, outagesMs } = this
    const reachedBefore = met.map((_, as) => Number(this.reaches(as)))
    const { now: failedAt, updatesSent } = exchange
    met.fill(0)
    outagesMs.fill(0)
    exchange.timing = timing
    exchange.cut(failed)
    exchange.drain()
    const convergenceMs = Math.max(exchange.lastArrivalMs - failedAt, 0)
    const sentByRest = exchange.updatesSent
    this.settle()

    const counts = { hurt: 0, looped: 0, blackHoled: 0, outageMs: 0, cutOff: 0 }
    for (let as = 0; as < met.length; as++) {
      const fates = met[as] as number
      if (!reachedBefore[as] || fates === 0) continue
      if (!this.reaches(as)) {
        counts.cutOff++
        continue
      }
      counts.hurt++
      counts.looped += (fates >> LOOP) & 1
      counts.blackHoled += (fates >> BLACK_HOLE) & 1
      counts.outageMs += outagesMs[as] as number
    }
    return {
      ...counts,
      updates: exchange.updatesSent - updatesSent,
      lateUpdates: exchange.updatesSent - sentByRest,
      convergenceMs,
    }
  }

  private reaches(as: number): boolean {
    return this.fates.of(as * this.protocol.modes) === ARRIVES
  }

  private forward(as: number, mode: number): number {
    return as === this.origin ? DELIVERED : this.speakers.forward(as, mode)
  }

  private settle(): void {
    const { exchange } = this
    let updatesSent: number
    do {
      exchange.drain()
      exchange.wait(MRAI_MS)
      updatesSent = exchange.updatesSent
      this.speakers.rest()
      this.watch()
    } while (exchange.updatesSent > updatesSent)
  }

  private deliver(updates: readonly Update[]): void {
    for (const update of updates) {
      this.speakers.hear(update)
      this.undecided.add(this.sessions.owner(update.session))
    }
    for (const as of this.undecided.take()) this.speakers.decide(as)
    this.watch()
  }

  private watch(): void {
    if (!this.isWatching) return
    const { modes } = this.protocol
    for (const as of this.rerouted.take()) {
      for (let mode = 0; mode < modes; mode++) {
        this.fates.point(as * modes + mode, this.forward(as, mode))
      }
    }
    this.fates.update(this.noteFate)
  }

  private readonly noteFate = (state: number, fate: number, old: number): void => {
    if (state % this.protocol.modes !== 0) return
    const as = state / this.protocol.modes
    if (fate !== ARRIVES) this.met[as] = (this.met[as] as number) | (1 << fate)
    // An outage's start is taken off the sum, and its end is added.
    const sign = Number(fate === ARRIVES) - Number(old === ARRIVES)
    this.outagesMs[as] = (this.outagesMs[as] as number) + sign * this.exchange.now
  }
}
