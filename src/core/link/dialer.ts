// Opening streams: once for a caller, or again and again for a peer that a link is wanted with.

import { Backoff } from '../base/backoff.js'
import type { Timer } from '../base/clock.js'
import type { Context } from '../base/context.js'
import { deriveGuid, type Guid } from '../base/guid.js'
import type { Cancel, DialTarget } from '../base/host.js'
import { PendingCalls } from '../base/pending-calls.js'
import { RateLimiter } from '../base/rate-limiter.js'
import type { HelloExchange } from './hello-exchange.js'
import type { Link } from './link.js'

export const DIAL_TIMEOUT_MS = 8000
const MAX_DIALS = 256
/** Peers name the addresses, and dials that fail at once would otherwise have no bound. */
const DIAL_RATE = { perSecond: 50, burst: 512 }
const BACKOFF = { firstMs: 500, mostMs: 16_000 }

export interface DialerOwner {
  /** Where to dial a peer, for as long as it should be dialled. */
  dialTarget(peer: Guid): DialTarget | undefined
  mustBeRemote(peer: Guid): boolean
}

interface Redial {
  readonly timer: Timer
  readonly backoff: Backoff
  startedAt: number
  cancelDial: Cancel | undefined
}

export class Dialer {
  private readonly limiter: RateLimiter
  private readonly dials: PendingCalls<Link>
  private readonly redials = new Map<Guid, Redial>()

  constructor(
    private readonly context: Context,
    private readonly hellos: HelloExchange,
    private readonly owner: DialerOwner,
  ) {
    this.limiter = new RateLimiter(context.clock, DIAL_RATE)
    this.dials = new PendingCalls(context.clock)
  }

  /** Calls `done` later, and exactly once unless it is cancelled. */
  dial(target: DialTarget, done: (result: Link | Error) => void): Cancel {
    const { host } = this.context
    let cancelStep: Cancel | undefined
    const refusals = new Map<Guid, Error>()
    const causeOf = (error: Error): Error => [...refusals.values()][0] ?? error
    const call = this.dials.add({
      timeout: { ms: DIAL_TIMEOUT_MS, error: () => causeOf(new Error('it did not answer')) },
      cleanUp: () => cancelStep?.(),
      done,
    })
    const open = (): void => {
      const except =
        target.except && ((peer: Guid) => refusals.has(peer) || !!target.except?.(peer))
      cancelStep = host.dial({ ...this.vetted(target), except }, (stream) => {
        // A hello is left to finish. If each end gave up its own stream, neither would have one.
        cancelStep = undefined
        if (stream instanceof Error) return call.finish(causeOf(stream))
        this.hellos.start(stream, (result) => {
          if (!(result instanceof Error) || !except) return call.finish(result)
          // The name may also lead to a node that lets this one in.
          refusals.set(stream.peer, result)
          if (call.isPending) open()
        })
      })
    }
    const isTooMany = this.dials.size > MAX_DIALS || !this.limiter.take()
    if (isTooMany) host.soon(() => call.finish(new Error('too many dials at once')))
    else open()
    return call.cancel
  }

  /** Starts or stops redialling a peer, as `dialTarget` now says. */
  review(peer: Guid): void {
    const redial = this.redials.get(peer)
    const isWanted = this.owner.dialTarget(peer) !== undefined
    if (isWanted && !redial) this.startRedial(peer)
    if (isWanted || !redial) return
    redial.timer.clear()
    redial.cancelDial?.()
    this.redials.delete(peer)
  }

  /** There is news of the peer, so the back-off starts over. */
  redialSoon(peer: Guid): void {
    const redial = this.redials.get(peer)
    if (!redial) {
      this.review(peer)
      return
    }
    const sinceDialMs = this.context.clock.now() - redial.startedAt
    // A dial that is under way gets the time that a long path needs.
    const leastMs = redial.cancelDial ? DIAL_TIMEOUT_MS / 4 : BACKOFF.firstMs
    redial.backoff.reset()
    redial.timer.within(Math.max(leastMs - sinceDialMs, 0))
  }

  stop(): void {
    this.redials.clear()
    for (const call of this.dials.values()) call.cancel()
  }

  /** A target with a key is a peer's word. One without is this node's owner's. */
  private vetted(target: DialTarget): DialTarget {
    const { addresses, publicKey } = target
    if (!publicKey) return target
    const peer = deriveGuid(this.context.host.crypto, 'node', publicKey)
    return { addresses, publicKey, mustBeRemote: this.owner.mustBeRemote(peer) }
  }

  private startRedial(peer: Guid): void {
    const redial: Redial = {
      timer: this.context.clock.timer(() => this.attempt(peer, redial)),
      backoff: new Backoff(BACKOFF),
      startedAt: -Infinity,
      cancelDial: undefined,
    }
    this.redials.set(peer, redial)
    redial.timer.after(0)
  }

  private attempt(peer: Guid, redial: Redial): void {
    const { clock } = this.context
    const target = this.owner.dialTarget(peer)
    if (!target) {
      this.review(peer)
      return
    }
    redial.cancelDial?.()
    redial.startedAt = clock.now()
    redial.cancelDial = this.dial(target, () => {
      redial.cancelDial = undefined
      redial.timer.within(clock.jitter(redial.backoff.next()))
    })
  }
}
