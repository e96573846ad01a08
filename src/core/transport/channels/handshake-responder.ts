// The responder's side of handshakes, up to the message that proves who the initiator is.

import type { Context } from '../../base/context.js'
import { ExpiringMap } from '../../base/expiring-map.js'
import type { Guid } from '../../base/guid.js'
import type { Handshake } from '../../base/host.js'
import { throttle } from '../../base/rate-limiter.js'
import type { Router } from '../../routing/router.js'
import { own, randomId } from '../../wire/bytes.js'
import { createEnvelope, type Envelope } from '../../wire/envelope.js'
import { ChannelStep, EnvelopeKind } from '../../wire/numbers.js'
import { encodeStep, type HandshakeStep, type Introductions } from './handshake.js'
import { Session } from './session.js'

/** How many messages an initiator may send before it knows that its confirmation came. */
export const EARLY_MESSAGES = 8
/** With room for their copies. */
const MAX_HELD = 3 * EARLY_MESSAGES
/** Longer than an initiator keeps trying. */
const LIMITS = { lifetimeMs: 12_000, capacity: 1024 }

/** An offer proves nothing of its origin, so its neighbour answers for it. No one fills the room. */
const RATE_PER_NEIGHBOUR = { perSecond: 50, burst: 256 }

interface HalfOpen {
  readonly name: string
  readonly responderId: number
  readonly handshake: Handshake
  readonly accept: Uint8Array
  /** Messages that overtook the confirmation. */
  readonly early: Envelope[]
}

export class HandshakeResponder {
  private readonly byName: ExpiringMap<string, HalfOpen>
  private readonly allows: (neighbour: Guid | undefined) => boolean
  private readonly byId = new Map<number, HalfOpen>()

  constructor(
    private readonly context: Context,
    private readonly introductions: Introductions,
    private readonly router: Router,
  ) {
    this.allows = throttle(context, RATE_PER_NEIGHBOUR)
    this.byName = new ExpiringMap(context.clock, {
      ...LIMITS,
      onLapse: ({ responderId }) => this.byId.delete(responderId),
    })
  }

  get size(): number {
    return this.byId.size
  }

  offered({ origin, transit }: Envelope, offer: HandshakeStep, by: Guid | undefined): void {
    const name = `${origin}/${offer.initiatorId}`
    const repeated = this.byName.get(name)
    if (!repeated && !this.allows(by)) return
    const halfOpen = repeated ?? this.begin(name, offer)
    if (!halfOpen) return
    const waypoint =
      offer.via === undefined ? undefined : ({ guid: offer.via, mode: 'node' } as const)
    const { self } = this.context
    const accept = createEnvelope(EnvelopeKind.channel, self, origin, halfOpen.accept, { waypoint })
    this.router.send(accept, { queueKey: 'control', firstHop: transit.isChosen ? by : undefined })
  }

  confirmed(
    { origin }: Envelope,
    { initiatorId, responderId, noise }: HandshakeStep,
  ): { session: Session; early: Envelope[] } | undefined {
    const halfOpen = this.byId.get(responderId)
    if (halfOpen?.name !== `${origin}/${initiatorId}`) return undefined
    this.byId.delete(responderId)
    this.byName.delete(halfOpen.name)
    const facts = this.introductions.read(halfOpen.handshake, origin, noise)
    if (!facts) return undefined
    const keys = halfOpen.handshake.keys()
    const terms = { ...facts, localId: responderId, remoteId: initiatorId, keys }
    return { session: new Session(this.context.host.crypto, terms, true), early: halfOpen.early }
  }

  /** Says whether the message belongs to a handshake that is under way. */
  hold(responderId: number, envelope: Envelope): boolean {
    const early = this.byId.get(responderId)?.early
    if (early && early.length < MAX_HELD)
      early.push({ ...envelope, payload: own(envelope.payload) })
    return early !== undefined
  }

  private begin(name: string, { initiatorId, noise }: HandshakeStep): HalfOpen | undefined {
    const { host, counters } = this.context
    const handshake = host.crypto.handshake('responder')
    const answer = handshake.read(noise) && this.introductions.write(handshake)
    if (!answer) {
      counters.unauthenticated++
      return undefined
    }
    const responderId = randomId(host.crypto)
    const step = {
      step: ChannelStep.accept,
      initiatorId,
      responderId,
      via: undefined,
      noise: answer,
    }
    const halfOpen = { name, responderId, handshake, accept: own(encodeStep(step)), early: [] }
    this.byName.set(name, halfOpen)
    this.byId.set(responderId, halfOpen)
    return halfOpen
  }
}
