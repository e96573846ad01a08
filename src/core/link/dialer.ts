// Opening streams: once for a caller, or again and again for a peer that a link is wanted with.

import type { Timer } from '../base/clock.js'
import type { Context } from '../base/context.js'
import { deriveGuid, type Guid } from '../base/guid.js'
import type { Cancel, DialTarget } from '../base/host.js'
import { RateLimiter } from '../base/rate-limiter.js'
import type { HelloExchange } from './hello-exchange.js'
import type { Link } from './link.js'

export const DIAL_TIMEOUT_MS = 8000
const MAX_DIALS = 256
/** Peers name the addresses, and dials that fail at once would otherwise have no bound. */
const DIAL_RATE = { perSecond: 50, burst: 512 }
const FIRST_PAUSE_MS = 500
const LONGEST_PAUSE_MS = 16_000

export interface DialerOwner {
  /** Where to dial a peer, for as long as it should be dialled. */
  dialTarget(peer: Guid): DialTarget | undefined
  mustBeRemote(peer: Guid): boolean
}

interface Pursuit {
  readonly timer: Timer
  pauseMs: number
  startedAt: number
  cancelDial: Cancel | undefined
}

export class Dialer {
  private readonly limiter: RateLimiter
  private readonly dials = new Set<Cancel>()
  private readonly pursuits = new Map<Guid, Pursuit>()

  constructor(
    private readonly context: Context,
    private readonly hellos: HelloExchange,
    private readonly owner: DialerOwner,
  ) {
    this.limiter = new RateLimiter(context.clock, DIAL_RATE)
  }

  /** Calls `done` later, and exactly once unless it is cancelled. */
  dial(target: DialTarget, done: (result: Link | Error) => void): Cancel {
    const { host, clock } = this.context
    let cancelStep: Cancel | undefined
    const cancel = (): void => {
      if (!this.dials.delete(cancel)) return
      timeout.clear()
      cancelStep?.()
    }
    const finish = (result: Link | Error): void => {
      if (!this.dials.has(cancel)) return
      cancel()
      done(result)
    }
    const refusals = new Map<Guid, Error>()
    const fail = (error: Error): void => finish([...refusals.values()][0] ?? error)
    const open = (): void => {
      const except =
        target.except && ((peer: Guid) => refusals.has(peer) || !!target.except?.(peer))
      cancelStep = host.dial({ ...this.vetted(target), except }, (stream) => {
        // A hello is left to finish. If each end gave up its own stream, neither would have one.
        cancelStep = undefined
        if (stream instanceof Error) return fail(stream)
        this.hellos.start(stream, (result) => {
          if (!(result instanceof Error) || !except) return finish(result)
          // The name may also lead to a node that lets this one in.
          refusals.set(stream.peer, result)
          if (this.dials.has(cancel)) open()
        })
      })
    }
    const timeout = clock.timeout(() => fail(new Error('it did not answer')))
    timeout.after(DIAL_TIMEOUT_MS)
    this.dials.add(cancel)

    const isTooMany = this.dials.size > MAX_DIALS || !this.limiter.take()
    if (isTooMany) host.soon(() => finish(new Error('too many dials at once')))
    else open()
    return cancel
  }

  /** Starts or ends the pursuit of a peer, as `dialTarget` now says. */
  review(peer: Guid): void {
    const pursuit = this.pursuits.get(peer)
    const isWanted = this.owner.dialTarget(peer) !== undefined
    if (isWanted && !pursuit) this.pursue(peer)
    if (isWanted || !pursuit) return
    pursuit.timer.clear()
    pursuit.cancelDial?.()
    this.pursuits.delete(peer)
  }

  /** There is news of the peer, so the back-off starts over. */
  hurry(peer: Guid): void {
    const pursuit = this.pursuits.get(peer)
    if (!pursuit) {
      this.review(peer)
      return
    }
    const sinceDialMs = this.context.clock.now() - pursuit.startedAt
    // A dial that is under way gets the time that a long path needs.
    const leastMs = pursuit.cancelDial ? DIAL_TIMEOUT_MS / 4 : FIRST_PAUSE_MS
    pursuit.pauseMs = FIRST_PAUSE_MS
    pursuit.timer.within(Math.max(leastMs - sinceDialMs, 0))
  }

  stop(): void {
    this.pursuits.clear()
    for (const cancel of [...this.dials]) cancel()
  }

  /** A target with a key is a peer's word. One without is this node's owner's. */
  private vetted(target: DialTarget): DialTarget {
    const { addresses, publicKey } = target
    if (!publicKey) return target
    const peer = deriveGuid(this.context.host.crypto, 'node', publicKey)
    return { addresses, publicKey, mustBeRemote: this.owner.mustBeRemote(peer) }
  }

  private pursue(peer: Guid): void {
    const pursuit: Pursuit = {
      timer: this.context.clock.timer(() => this.attempt(peer, pursuit)),
      pauseMs: FIRST_PAUSE_MS,
      startedAt: -Infinity,
      cancelDial: undefined,
    }
    this.pursuits.set(peer, pursuit)
    pursuit.timer.after(0)
  }

  private attempt(peer: Guid, pursuit: Pursuit): void {
    const { clock } = this.context
    const target = this.owner.dialTarget(peer)
    if (!target) {
      this.review(peer)
      return
    }
    pursuit.cancelDial?.()
    pursuit.startedAt = clock.now()
    pursuit.cancelDial = this.dial(target, () => {
      pursuit.cancelDial = undefined
      pursuit.timer.within(clock.jitter(pursuit.pauseMs))
      pursuit.pauseMs = Math.min(2 * pursuit.pauseMs, LONGEST_PAUSE_MS)
    })
  }
}
