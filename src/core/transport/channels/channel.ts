// Everything that this node sends to one other node: queued, batched, sealed and paced.

import type { Context } from '../../base/context.js'
import { GUID_BYTES, type Guid } from '../../base/guid.js'
import { RetryTimer } from '../../base/retry-timer.js'
import type { Signal } from '../../base/signal.js'
import type { Egress } from '../../routing/egress.js'
import type { Router } from '../../routing/router.js'
import { Writer } from '../../wire/bytes.js'
import { createEnvelope, type Waypoint } from '../../wire/envelope.js'
import { EnvelopeKind, RecordType } from '../../wire/numbers.js'
import { FRAME_HEADER_BYTES, type Frame, writeFrame } from '../../wire/packet.js'
import { guidToBytes } from '../../wire/records.js'
import {
  CONTROL,
  type Delivery,
  type Failure,
  isSamePlan,
  MAX_RECORD_BYTES,
  MAX_SEALED_BYTES,
  type Plan,
  RETRIED,
} from './delivery.js'
import type { Introductions } from './handshake.js'
import { HandshakeInitiator, type InitiatorOwner } from './handshake-initiator.js'
import { EARLY_MESSAGES } from './handshake-responder.js'
import { SendQueue } from './send-queue.js'
import { SendWindow } from './send-window.js'
import type { Session } from './session.js'

/** Two may be made at once, and a third when the peer restarts. */
export const MAX_SESSIONS = 3
const FIRST_CHECKPOINT_PAUSE_MS = 250
/** Longer than relays keep a message, so that an outage that they ride out fails nothing here. */
const BLOCKED_TIMEOUT_MS = 15_000
/** A checkpoint queues behind the data that it counts. */
const CHECKPOINT: Plan = { ...RETRIED, isData: false }
const GATEWAY_MS = 5000

const scratch = new Uint8Array(MAX_SEALED_BYTES)

/** What all of a node's channels share. */
export interface ChannelParts {
  readonly router: Router
  readonly egress: Egress
  readonly introductions: Introductions
  /** By their local ids. */
  readonly sessions: Map<number, Session>
  readonly restarted: Signal<[Guid]>
  isLinked(peer: Guid): boolean
}

export class Channel implements InitiatorOwner {
  /** The one that seals. Any of `sessions` may open. */
  current: Session | undefined
  sessions: Session[] = []
  initiator: HandshakeInitiator | undefined
  lastUsedAt: number
  flushIsDue = false

  /** Both are made when first needed, as most neighbours' channels only stand by. */
  private queue: SendQueue | undefined
  private window: SendWindow | undefined
  private blocked: RetryTimer | undefined
  private gateway: (Waypoint & { isOurs: boolean; until: number }) | undefined

  constructor(
    private readonly context: Context,
    private readonly parts: ChannelParts,
    readonly peer: Guid,
  ) {
    this.lastUsedAt = context.clock.now()
  }

  get backlogBytes(): number {
    // Looking at the queue clears away what has been cancelled at its head.
    return this.queue?.peek() ? this.queue.backlogBytes : 0
  }

  /** Gives the sealed message if it has left at once. */
  send(type: number, body: Uint8Array, delivery: Delivery): Uint8Array | undefined {
    // No batch would ever take it.
    if (body.length > MAX_RECORD_BYTES) throw new RangeError('a record does not fit an envelope')
    const { current } = this
    if (delivery.queueKey !== undefined && current?.confirmed) {
      const sealed = sealAlone(current, { type, body })
      this.emit(current, sealed, delivery.plan, delivery.queueKey)
      return sealed
    }
    this.queue ??= new SendQueue()
    this.queue.push({ type, body, delivery })
    this.flushSoon()
    return undefined
  }

  /**
   * For a while, traffic goes through that node. A joining node, which no table leads to yet,
   * names its own gateway and so also asks the peer to answer that way.
   */
  goThrough(guid: Guid, isOurs: boolean): void {
    this.gateway = { guid, mode: 'node', isOurs, until: this.context.clock.now() + GATEWAY_MS }
  }

  replyVia(): Guid | undefined {
    return this.gateway?.isOurs ? this.waypoint()?.guid : undefined
  }

  sendHandshake(payload: Uint8Array, skip: Set<Guid>): void {
    const options = { waypoint: this.waypoint() }
    const step = createEnvelope(
      EnvelopeKind.channel,
      this.context.self,
      this.peer,
      payload,
      options,
    )
    this.parts.router.send(step, { queueKey: 'control', skip })
  }

  open(): void {
    if (this.current || this.initiator) return
    this.initiator = new HandshakeInitiator(this.context, this.parts.introductions, this)
    this.initiator.start()
  }

  establish(session: Session): void {
    if (this.current?.terms.incarnation !== session.terms.incarnation) this.window?.clear()
    const last = this.sessions.at(-1)
    this.current = session
    this.lastUsedAt = this.context.clock.now()
    this.sessions.push(session)
    this.parts.sessions.set(session.terms.localId, session)
    const oldest = this.sessions.length > MAX_SESSIONS && this.sessions.shift()
    if (oldest) this.parts.sessions.delete(oldest.terms.localId)
    if (!this.initiator?.session) this.endHandshake()
    if (last && last.terms.incarnation !== session.terms.incarnation) {
      this.parts.restarted.emit(this.peer)
    }
    this.flushSoon()
  }

  heard(session: Session, now: number): void {
    this.lastUsedAt = now
    if (session.confirmed) return
    session.confirmed = true
    if (this.initiator?.session === session) this.endHandshake()
    this.flushSoon()
  }

  /** Shows the peer that this node has the session, with the echo of a checkpoint that counts nothing. */
  acknowledge(session: Session): void {
    this.sendPlace(session, RecordType.checkpointEcho, 0, CONTROL)
  }

  /** The peer may not have that session any more, so what follows needs a new one. */
  distrust(session: Session): void {
    if (this.initiator?.session === session) this.endHandshake()
    if (this.current === session) this.current = undefined
    this.flushSoon()
  }

  checkpointEchoed(checkpoint: number): void {
    if (!this.window?.echoed(checkpoint, this.context.clock.now())) return
    this.unblock()
    this.flushSoon()
  }

  close(): void {
    this.endHandshake()
    this.unblock()
    for (const { terms } of this.sessions) this.parts.sessions.delete(terms.localId)
    this.queue?.fail('unreachable')
  }

  isWanted(): boolean {
    return !this.isIdle || this.parts.isLinked(this.peer)
  }

  handshakeEnded(failure: Failure | undefined): void {
    if (this.current?.confirmed === false) this.current = undefined
    this.endHandshake()
    if (failure && !this.current) this.queue?.fail(failure)
  }

  private get isIdle(): boolean {
    return this.queue?.peek() === undefined
  }

  private endHandshake(): void {
    this.initiator?.stop()
    this.initiator = undefined
  }

  /** Waiting for the end of the burst lets one envelope carry many records. */
  private flushSoon(): void {
    if (this.flushIsDue || this.isIdle) return
    this.flushIsDue = true
    this.context.host.soon(() => {
      this.flushIsDue = false
      this.flush()
    })
  }

  private flush(): void {
    const { current: session, queue } = this
    if (!queue || this.isIdle) return
    this.lastUsedAt = this.context.clock.now()
    if (!session) {
      this.open()
      return
    }
    session.stamp(this.lastUsedAt)
    while (session.confirmed || session.sealedCount < EARLY_MESSAGES) {
      const plan = queue.peek(this.window?.isFull)?.delivery.plan
      if (!plan) break
      this.sendBatch(session, queue, plan)
    }
    if (this.isIdle) this.queue = undefined
    else if (this.window?.isFull) this.block()
  }

  private sendBatch(session: Session, queue: SendQueue, plan: Plan): void {
    const writer = new Writer(scratch)
    for (let item = queue.peek(plan.urgent); item; item = queue.peek(plan.urgent)) {
      const { delivery, body } = item
      if (FRAME_HEADER_BYTES + body.length > writer.room || !isSamePlan(delivery.plan, plan)) break
      queue.shift()
      const isAdmitted = delivery.cancelled || delivery.admit?.(session.terms) !== false
      if (isAdmitted) writeFrame(writer, item)
      else delivery.cancelled = true
      // A peer of an earlier revision lets abandoned fragments crowd out later ones.
      delivery.mustFinish = isAdmitted && !session.terms.usesReports
    }
    if (writer.length === 0) return
    const via = this.replyVia()
    if (via && writer.room >= FRAME_HEADER_BYTES + GUID_BYTES) {
      writeFrame(writer, { type: RecordType.replyVia, body: guidToBytes(via) })
    }
    const payload = session.seal(writer.finish())
    this.emit(session, payload, plan)
    if (plan.urgent) return
    this.window ??= new SendWindow()
    if (!this.window.add(payload.length)) return
    this.sendCheckpoint({ ...plan, ...CHECKPOINT, spread: undefined, viaAliases: 0 })
  }

  /** It takes the route of the data that it counts. One that is sent again takes any. */
  private sendCheckpoint(plan = CHECKPOINT): void {
    const { current: session, window } = this
    if (!session || !window) this.open()
    else
      this.sendPlace(
        session,
        RecordType.checkpoint,
        window.checkpoint(this.context.clock.now()),
        plan,
      )
  }

  private sendPlace(session: Session, type: number, place: number, plan: Plan): void {
    const body = Writer.of(6).u48(place).finish()
    this.emit(session, sealAlone(session, { type, body }), plan)
  }

  /** Every sealed message leaves by this. */
  private emit(session: Session, sealed: Uint8Array, plan: Plan, ownKey?: string): void {
    const queueKey = ownKey ?? (plan.urgent ? 'control' : undefined)
    const waypoint = plan.protection ? undefined : this.waypoint()
    const routed = waypoint ? { ...plan, waypoint } : plan
    this.parts.egress.send(this.peer, session.terms.aliases, sealed, routed, queueKey)
  }

  private waypoint(): Waypoint | undefined {
    if (this.gateway && this.gateway.until < this.context.clock.now()) this.gateway = undefined
    return this.gateway
  }

  /** The last checkpoint or its echo may be lost, so the sender asks again until it gives up. */
  private block(): void {
    if (this.blocked) return
    this.blocked = new RetryTimer(this.context.clock, {
      firstPauseMs: FIRST_CHECKPOINT_PAUSE_MS,
      timeoutMs: BLOCKED_TIMEOUT_MS,
      attempt: () => (this.window?.isFull ? this.sendCheckpoint() : this.unblock()),
      expire: () => {
        this.unblock()
        this.window?.clear()
        this.queue?.fail('unreachable')
      },
    })
    this.blocked.nextAfter(FIRST_CHECKPOINT_PAUSE_MS)
  }

  private unblock(): void {
    this.blocked?.stop()
    this.blocked = undefined
  }
}

function sealAlone(session: Session, record: Frame): Uint8Array {
  const writer = Writer.of(FRAME_HEADER_BYTES + record.body.length)
  writeFrame(writer, record)
  return session.seal(writer.finish())
}
