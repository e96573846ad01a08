// Whether a link can be trusted with traffic, and how often it needs a beacon to tell.

import { Backoff } from '../base/backoff.js'
import type { Context } from '../base/context.js'

/** Both `lossy` and `silent` are down. A lossy link still answers, so it is better than none. */
export type Condition = 'up' | 'suspect' | 'lossy' | 'silent'

/** Tapestry's FRLS threshold: a link that delivers less is down. */
const LEAST_DELIVERY = 0.9
export const HISTORY = 100
const MOST_LOSSES = Math.round(HISTORY * (1 - LEAST_DELIVERY))
const WINDOW_BEACONS = 20
const WINDOW_LOSSES = Math.round(WINDOW_BEACONS * (1 - LEAST_DELIVERY))
const LEAST_WINDOW_MS = 250
const QUICK_BEACON_MS = 15
/** Enough for steady loss to keep them coming until the link is down, and too few for chance. */
const QUICK_BEACONS = 8
const LEAST_SILENCE_MS = 350
const HOLD_BACKOFF = { startsAtOnce: true, firstMs: 500, mostMs: 20_000 }
/** A link that fails again during its hold must be seen to. */
const HOLD_BEACON_MS = 500
/** A link that has been up for this long starts with a clean record. */
const FORGIVE_MS = 30_000
const SILENT_BEACON_MS = { least: 250, most: 8000 }

/** Of the last packets one way. */
export interface LossCount {
  readonly samples: number
  readonly lost: number
}

/** How a link that is down earns its way back. */
interface HoldDown {
  windowsLeft: number
  /** The start of the current window. It is in the future during a hold. */
  startsAt: number
  beacons: number
  losses: number
}

export class Health {
  /** On the awake clock. Undefined while acks are on time. */
  overdueSince: number | undefined
  private silent = false
  private holdDown: HoldDown | undefined
  private samples = 0
  /** The numbers of the samples, among the last `HISTORY`, that were losses. */
  private losses: number[] = []
  private quickBeacons = 0
  private readonly holds = new Backoff(HOLD_BACKOFF)
  private upSince = -Infinity

  constructor(private readonly context: Context) {}

  get condition(): Condition {
    if (this.silent) return 'silent'
    if (this.holdDown) return 'lossy'
    return this.overdueSince === undefined ? 'up' : 'suspect'
  }

  /** The share of recent packets that reached the peer. */
  get delivery(): number {
    if (this.silent) return 0
    return this.samples === 0 ? 1 : 1 - this.losses.length / Math.min(this.samples, HISTORY)
  }

  get count(): LossCount {
    return { samples: Math.min(this.samples, HISTORY), lost: this.losses.length }
  }

  /** When being overdue turns into silence, on the awake clock. */
  silentAt(deadlineMs: number): number {
    if (this.silent || this.overdueSince === undefined) return Infinity
    return this.overdueSince + Math.max(2 * deadlineMs, LEAST_SILENCE_MS)
  }

  overdue(awake: number): void {
    this.overdueSince ??= awake
  }

  fellSilent(): void {
    this.silent = true
  }

  answered(): void {
    this.overdueSince = undefined
    if (!this.silent) return
    this.silent = false
    this.forgetSamples()
    this.startHoldDown()
  }

  record(delivered: boolean): void {
    if (this.silent) return
    this.samples++
    if (!delivered) this.losses.push(this.samples)
    if ((this.losses[0] ?? Infinity) <= this.samples - HISTORY) this.losses.shift()
    this.quickBeacons = delivered ? Math.max(this.quickBeacons - 1, 0) : QUICK_BEACONS
    if (this.holdDown) this.serve(this.holdDown, delivered)
    else if (this.losses.length > MOST_LOSSES) this.startHoldDown()
  }

  /** The pause between beacons that the link's state calls for, or Infinity if it is at ease. */
  beaconMs(deadlineMs: number, lastBeaconAt: number, awake: number): number {
    if (this.overdueSince !== undefined) {
      if (!this.silent) return deadlineMs / 3
      const { least, most } = SILENT_BEACON_MS
      return Math.min(Math.max((awake - this.overdueSince) / 4, least), most)
    }
    // Beacons are sent until enough are answered, so on a long path too quick a pace is wasted.
    const quickMs = Math.max(QUICK_BEACON_MS, deadlineMs / WINDOW_BEACONS)
    if (this.holdDown) {
      const holdLeftMs = this.holdDown.startsAt - lastBeaconAt
      return Math.max(Math.min(holdLeftMs, HOLD_BEACON_MS), quickMs)
    }
    return this.quickBeacons > 0 ? quickMs : Infinity
  }

  private startHoldDown(): void {
    const { clock, host } = this.context
    if (!this.holdDown && clock.now() - this.upSince > FORGIVE_MS) this.holds.reset()
    this.holdDown = {
      // Drawn at random, so that the flows that left a link do not all return at one moment.
      windowsLeft: 2 + Math.floor(host.random() * 3),
      startsAt: clock.now() + this.holds.next(),
      beacons: 0,
      losses: 0,
    }
  }

  private serve(holdDown: HoldDown, delivered: boolean): void {
    const now = this.context.clock.now()
    if (now < holdDown.startsAt) return
    holdDown.beacons++
    if (!delivered) holdDown.losses++
    if (holdDown.losses > WINDOW_LOSSES * Math.ceil(holdDown.beacons / WINDOW_BEACONS)) {
      this.startHoldDown()
    } else if (holdDown.beacons >= WINDOW_BEACONS && now - holdDown.startsAt >= LEAST_WINDOW_MS) {
      this.holdDown = {
        windowsLeft: holdDown.windowsLeft - 1,
        startsAt: now,
        beacons: 0,
        losses: 0,
      }
      if (this.holdDown.windowsLeft > 0) return
      this.holdDown = undefined
      this.upSince = now
      this.forgetSamples()
    }
  }

  private forgetSamples(): void {
    this.samples = 0
    this.losses = []
  }
}
