// Hands an envelope and its copies to links, and takes back what they cannot deliver.

import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import type { Neighbour } from '../link/neighbours.js'
import type { BounceReason } from '../wire/bounce.js'
import {
  type Envelope,
  oneHopOn,
  type Spread,
  withHandling,
  withTransit,
} from '../wire/envelope.js'
import { bodyBytesOf, MAX_FRAME_BYTES } from '../wire/packet.js'
import type { EnvelopeFrames } from './envelope-frames.js'
import type { Lookup, NextHop, Routes } from './routes.js'
import { fanOut } from './spread.js'

export interface Departure {
  /** The neighbour that it came from, if it is not this node's own. */
  from?: Guid
  /** Its line in a link's queue. By default each destination of this node's has one. */
  queueKey?: string
  /** First hops to pass over if there is any other. The ones taken are added, until all have been. */
  skip?: Set<Guid>
  /** Of the route that has been chosen for it. */
  firstHop?: Guid
}

/** Whether it is new to this node, or a link has given it back, and whether that link sent it. */
type Pass = 'first' | 'unsent' | 'sent'

export interface RoutingAttempt extends Departure {
  readonly pass: Pass
}

interface Selection {
  readonly routes: readonly NextHop[]
  readonly spread: Spread | undefined
  readonly isChosen: boolean
}

interface ForwardingOwner {
  /** The payload that leaves on that route, if it is another. */
  annotate(envelope: Envelope, route: NextHop): Uint8Array | undefined
  reroute(envelope: Envelope, attempt: RoutingAttempt, failed: Neighbour): void
  discard(envelope: Envelope, reason: BounceReason): void
}

export class Forwarding {
  constructor(
    private readonly context: Context,
    private readonly routes: Routes,
    private readonly frames: EnvelopeFrames,
    private readonly owner: ForwardingOwner,
  ) {}

  /** Says whether there was any route. */
  forward(envelope: Envelope, lookup: Lookup, attempt: RoutingAttempt): boolean {
    const first = lookup.known[0]
    const isOpen = first?.link.condition === 'up' && !attempt.skip?.has(first.link.peer)
    if (isOpen && !envelope.handling.spread) {
      this.hand(envelope, first, attempt)
      return true
    }
    const { routes, spread, isChosen } = this.choose(envelope, lookup, attempt)
    if (routes.length === 0) return false

    // While a link is only suspect, new traffic takes it too: a false alarm then costs no time.
    const isNew = attempt.pass === 'first' && first?.link.condition === 'suspect'
    const spare = isNew && !routes.some(({ link }) => link === first.link) ? first : undefined
    const extra = routes.length - 1 + (spare ? 1 : 0)
    this.context.counters.copiesMade += extra
    const copied = envelope.transit.copied || extra > 0
    const copy = withTransit(withHandling(envelope, { spread }), { isChosen, copied })
    for (const route of routes) this.hand(copy, route, attempt)
    if (spare) this.hand(copy, spare, attempt, true)
    return true
  }

  private choose(envelope: Envelope, lookup: Lookup, { pass, skip }: RoutingAttempt): Selection {
    const { spread, waypoint } = envelope.handling
    const { avoid, isChosen: wasChosen } = envelope.transit
    // A copy that is on a detour or has been given back is not multiplied again.
    if (spread && pass === 'first' && avoid.length === 0) {
      const draw = this.context.host.random()
      return { ...fanOut(this.routes, lookup, spread, draw), isChosen: wasChosen }
    }
    const fresh = skip?.size
      ? this.routes.best(lookup, 1, (link) => answers(link) && !skip.has(link.peer))
      : []
    const takesTurns = skip !== undefined && waypoint?.mode !== 'alias'
    // The answer comes back the same way, as the other end's usual relay may be the one that drops.
    const isChosen = takesTurns || wasChosen
    if (fresh.length > 0) return { routes: fresh, spread, isChosen }
    if (takesTurns) skip.clear()
    return { routes: this.routes.best(lookup, 1), spread, isChosen }
  }

  hand(envelope: Envelope, route: NextHop, attempt: RoutingAttempt, isSpare = false): void {
    const { counters, host } = this.context
    const { link, via, through } = route
    let leaving = oneHopOn(envelope, this.owner.annotate(envelope, route))
    if (via === 'detour') counters.detoured++
    if (via === 'detour' || via === 'chosen') {
      leaving = withTransit(leaving, { avoid: this.routes.afterDetour(envelope.transit.avoid) })
    }
    if (through && !envelope.handling.waypoint) {
      leaving = withHandling(leaving, { waypoint: { guid: through, mode: 'node' } })
    }
    const { from, firstHop, queueKey = queueKeyOf(envelope, from) } = attempt
    const frame = this.frames.frameOf(leaving, link, queueKey)
    // Only the largest bounce with every optional field can be, or what a peer has made so.
    if (bodyBytesOf(frame) > MAX_FRAME_BYTES) {
      counters.discarded++
      return
    }
    counters.forwarded++
    if (attempt.pass === 'sent') counters.copiesMade++
    attempt.skip?.add(link.peer)

    link.send({
      type: frame.type,
      body: frame.body,
      tail: frame.tail,
      mark: frame.mark,
      queueKey,
      queuedAt: host.now(),
      reroute: (wasSent) => {
        if (isSpare) return
        const again = wasSent ? withTransit(envelope, { copied: true }) : envelope
        this.owner.reroute(
          again,
          { queueKey, from, firstHop, pass: wasSent ? 'sent' : 'unsent' },
          link,
        )
      },
      discard: () => {
        if (!isSpare) this.owner.discard(envelope, 'overloaded')
      },
    })
  }
}

export function answers({ condition }: Neighbour): boolean {
  return condition === 'up' || condition === 'lossy'
}

/**
 * Origins take turns in a link's queue. An origin is only a claim, so they are told apart by the
 * neighbour that they come through, and by one digit: a forger gets 16 turns, and nobody else's.
 */
function queueKeyOf({ origin, destination }: Envelope, from: Guid | undefined): string {
  return from === undefined ? destination : from + origin.slice(-1)
}
