// All of a node's end-to-end channels, and the records that arrive on them or come back.

import type { Context } from '../../base/context.js'
import type { Guid } from '../../base/guid.js'
import { KEY_BYTES } from '../../base/host.js'
import { Signal } from '../../base/signal.js'
import type { Link } from '../../link/link.js'
import type { Links } from '../../link/links.js'
import type { Egress } from '../../routing/egress.js'
import type { Router } from '../../routing/router.js'
import type { Bounce } from '../../wire/bounce.js'
import { countMalformed, MalformedError, own, Reader, randomId } from '../../wire/bytes.js'
import type { Envelope } from '../../wire/envelope.js'
import { ChannelStep, EnvelopeKind, RecordType } from '../../wire/numbers.js'
import { type Frame, readFrames } from '../../wire/packet.js'
import { guidFromBytes } from '../../wire/records.js'
import { readSealedHeader } from '../../wire/sealed.js'
import { Channel, type ChannelParts } from './channel.js'
import { type Arrival, CONTROL } from './delivery.js'
import { decodeStep, type HandshakeStep, Introductions } from './handshake.js'
import { HandshakeResponder } from './handshake-responder.js'
import { Session, type SessionTerms } from './session.js'

const MAX_CHANNELS = 8192
/** A sender renews an idle session well before the receiver forgets it. */
const STALE_MS = 120_000
const FORGET_MS = 300_000
const SWEEP_MS = 30_000

interface RecordHandler {
  receive(body: Uint8Array, from: SessionTerms, arrival: Arrival): void
  /** One that this node sealed for `to` has come back. */
  returned?(body: Uint8Array, to: SessionTerms, bounce: Bounce, sealedAfter: number): void
}

export class Channels {
  /** A peer has come back in a new life. */
  readonly restarted = new Signal<[Guid]>()
  /** A sealed message has come with a protection header, for the first time or again. */
  readonly protectedArrival = new Signal<[Arrival, isNew: boolean]>()

  private readonly parts: ChannelParts
  private readonly responder: HandshakeResponder
  private readonly channels = new Map<Guid, Channel>()
  private readonly sessions = new Map<number, Session>()
  private readonly handlers = new Map<number, RecordHandler>()

  constructor(
    private readonly context: Context,
    private readonly links: Links,
    private readonly router: Router,
    private readonly egress: Egress,
    aliases: number,
  ) {
    const { sessions, restarted } = this
    const introductions = new Introductions(context, aliases)
    const isLinked = (peer: Guid): boolean => this.isLinked(peer)
    this.parts = { router, egress, introductions, sessions, restarted, isLinked }
    this.responder = new HandshakeResponder(context, introductions, router)
    router.handle(EnvelopeKind.channel, {
      deliver: (envelope, by) => this.receive(envelope, by),
      bounced: (bounce) => this.bounced(bounce),
    })
    links.opened.listen((link) => this.linked(link))
    context.clock.every(SWEEP_MS, () => this.sweep())

    this.handle(RecordType.checkpoint, {
      receive: (checkpoint, { peer }) => this.echo(peer, own(checkpoint)),
    })
    this.handle(RecordType.checkpointEcho, {
      receive: (checkpoint, { peer }) =>
        this.to(peer).checkpointEchoed(new Reader(checkpoint).u48()),
    })
    this.handle(RecordType.replyVia, {
      receive: (via, { peer }) => this.to(peer).goThrough(guidFromBytes(via), false),
    })
  }

  get size(): number {
    return this.channels.size + this.responder.size
  }

  get backlogBytes(): number {
    let bytes = this.egress.keptBytes
    for (const channel of this.channels.values()) bytes += channel.backlogBytes
    return bytes
  }

  handle(recordType: number, handler: RecordHandler): void {
    this.handlers.set(recordType, handler)
  }

  to(peer: Guid): Channel {
    const channel = this.channels.get(peer) ?? this.create(peer)
    // One that is about to be flushed has just been looked at, and a busy sender asks very often.
    if (!channel.flushIsDue && !this.isLinked(peer)) this.renewIfStale(channel)
    return channel
  }

  isLinked(peer: Guid): boolean {
    return peer === this.context.self || this.links.get(peer) !== undefined
  }

  private create(peer: Guid): Channel {
    if (this.channels.size >= MAX_CHANNELS) this.makeRoom()
    const channel = new Channel(this.context, this.parts, peer)
    this.channels.set(peer, channel)
    if (peer === this.context.self) channel.establish(this.ownSession())
    return channel
  }

  /** A node talks to itself as to any other, and needs no handshake to agree on a key. */
  private ownSession(): Session {
    const { self: peer, host, incarnation } = this.context
    const key = host.crypto.randomBytes(KEY_BYTES)
    const id = randomId(host.crypto)
    const keys = { send: key, receive: key }
    const terms = {
      peer,
      localId: id,
      remoteId: id,
      keys,
      incarnation,
      peerStartedBy: 0,
      aliases: 0,
      usesReports: true,
    }
    return new Session(host.crypto, terms, true)
  }

  /** Neighbours get their channel with the link, so that a failover never waits for one. */
  private linked({ peer, remote }: Link): void {
    const channel = this.to(peer)
    this.renewIfStale(channel)
    const { current } = channel
    if (current && current.terms.incarnation !== remote.incarnation) channel.distrust(current)
    // A handshake that was waiting for a route starts over, now that there is one.
    const wasOpening = channel.initiator !== undefined && !channel.initiator.session
    if (wasOpening) channel.initiator?.start()
    else if (this.context.self < peer) channel.open()
  }

  private renewIfStale(channel: Channel): void {
    const { current, lastUsedAt } = channel
    if (current && this.context.clock.now() - lastUsedAt > STALE_MS) channel.distrust(current)
  }

  private receive(envelope: Envelope, by: Guid | undefined): void {
    const { origin, payload } = envelope
    if (payload[0] === ChannelStep.sealed) {
      this.receiveSealed({ envelope, by })
      return
    }
    const step = decodeStep(payload)
    if (step.step === ChannelStep.offer) this.responder.offered(envelope, step, by)
    else if (step.step === ChannelStep.accept) this.channels.get(origin)?.initiator?.accepted(step)
    else if (step.step === ChannelStep.confirm) this.receiveConfirm(envelope, step)
    else throw new MalformedError('unknown step of a handshake')
  }

  private receiveConfirm(envelope: Envelope, step: HandshakeStep): void {
    const { origin } = envelope
    const result = this.responder.confirmed(envelope, step)
    if (result) {
      const channel = this.to(origin)
      if (step.via !== undefined) channel.goThrough(step.via, false)
      channel.establish(result.session)
      for (const early of result.early) this.receiveSealed({ envelope: early, by: undefined })
    }
    // Anything sealed in that session tells the initiator to stop repeating itself.
    const session = this.sessions.get(step.responderId)
    if (session?.terms.peer === origin) this.to(origin).acknowledge(session)
  }

  private echo(peer: Guid, checkpoint: Uint8Array): void {
    this.to(peer).send(RecordType.checkpointEcho, checkpoint, { plan: CONTROL })
  }

  private receiveSealed(arrival: Arrival): void {
    const { envelope } = arrival
    const { counters, clock } = this.context
    const header = readSealedHeader(envelope.payload)
    const session = this.sessions.get(header.id)
    if (session?.terms.peer !== envelope.origin) {
      if (this.responder.hold(header.id, envelope)) return
      counters.unauthenticated++
      this.router.bounce(envelope, 'no-session')
      return
    }
    const plain = session.open(header, envelope.payload)
    if (envelope.handling.protection && plain !== 'forged')
      this.protectedArrival.emit(arrival, plain !== 'repeat')
    if (plain === 'repeat') counters.copiesDropped++
    else if (plain === 'forged') counters.unauthenticated++
    else {
      this.channels.get(envelope.origin)?.heard(session, clock.now())
      this.each(plain, ({ type, body }) =>
        this.handlers.get(type)?.receive(body, session.terms, arrival),
      )
    }
  }

  private bounced(bounce: Bounce): void {
    const { destination, payload, reason } = bounce
    const channel = this.channels.get(destination)
    if (payload[0] !== ChannelStep.sealed) {
      if (reason === 'no-such-node') channel?.initiator?.denied(decodeStep(payload))
      return
    }
    const header = readSealedHeader(payload)
    const session = channel?.sessions.find(({ terms }) => terms.remoteId === header.id)
    if (this.egress.excuses(bounce)) return
    const plain = session?.reopen(header, payload)
    if (!channel || !session || !plain) return
    if (reason === 'no-session') channel.distrust(session)
    this.each(plain, ({ type, body }) =>
      this.handlers.get(type)?.returned?.(body, session.terms, bounce, session.sealedAfter(header)),
    )
  }

  /** One bad record does not cost the others. */
  private each(plain: Uint8Array, take: (record: Frame) => void): void {
    for (const record of readFrames(new Reader(plain))) {
      try {
        take(record)
      } catch (error) {
        countMalformed(this.context.counters, error)
      }
    }
  }

  private sweep(): void {
    const usedSince = this.context.clock.now() - FORGET_MS
    for (const channel of this.unlinked()) if (channel.lastUsedAt < usedSince) this.remove(channel)
  }

  private makeRoom(): void {
    const oldest = this.unlinked().sort((a, b) => a.lastUsedAt - b.lastUsedAt)
    for (const channel of oldest.slice(0, MAX_CHANNELS / 16)) this.remove(channel)
  }

  private unlinked(): Channel[] {
    return [...this.channels.values()].filter(({ peer }) => !this.isLinked(peer))
  }

  private remove(channel: Channel): void {
    this.channels.delete(channel.peer)
    channel.close()
  }
}
