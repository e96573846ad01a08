// Everything that this node sends to one other node: queued, batched, sealed and paced.

import { Attempts } from '../../base/attempts.js'
import type { Context } from '../../base/context.js'
import { GUID_BYTES, type Guid } from '../../base/guid.js'
import { Writer } from '../../wire/bytes.js'
import { RecordType } from '../../wire/numbers.js'
import { FRAME_HEADER_BYTES, type Frame, writeFrame } from '../../wire/packet.js'
import { guidToBytes } from '../../wire/records.js'
import { Courier, type CourierOwner } from './courier.js'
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
const FIRST_MARK_PAUSE_MS = 250
/** Longer than relays keep a message, so that an outage that they ride out fails nothing here. */
const BLOCKED_TIMEOUT_MS = 15_000
/** A mark queues behind the data that it counts. */
const MARK = RETRIED

const scratch = new Uint8Array(MAX_SEALED_BYTES)

export interface ChannelOwner extends CourierOwner {
  readonly introductions: Introductions
  isLinked(peer: Guid): boolean
  peerRestarted(peer: Guid): void
  sessionAdded(session: Session): void
  sessionDropped(session: Session): void
}

export class Channel implements InitiatorOwner {
  readonly courier: Courier
  /** The one that seals. Any of `sessions` may open. */
  current: Session | undefined
  sessions: Session[] = []
  opening: HandshakeInitiator | undefined
  lastUsedAt: number

  /** Both are made when first needed, as most neighbours' channels only stand by. */
  private outbox: SendQueue | undefined
  private window: SendWindow | undefined
  private blocked: Attempts | undefined
  private flushIsDue = false

  constructor(
    private readonly context: Context,
    private readonly owner: ChannelOwner,
    readonly peer: Guid,
  ) {
    this.courier = new Courier(context, owner, peer)
    this.lastUsedAt = context.clock.now()
  }

  get backlogBytes(): number {
    // Looking at the queue clears away what has been cancelled at its head.
    return this.outbox?.peek() ? this.outbox.backlogBytes : 0
  }

  send(type: number, body: Uint8Array, delivery: Delivery): void {
    // No batch would ever take it.
    if (body.length > MAX_RECORD_BYTES) throw new RangeError('a record does not fit an envelope')
    this.outbox ??= new SendQueue()
    this.outbox.push({ type, body, delivery })
    this.flushSoon()
  }

  /**
   * For a sender with congestion control of its own, which so gets its own turn in a link's queue.
   * Says whether there was a session to send in.
   */
  sendUnpaced(record: Frame, plan: Plan, turn: number): boolean {
    const { current } = this
    if (!current?.confirmed) return false
    this.courier.sendSealed(current, sealAlone(current, record), plan, true, String(turn))
    return true
  }

  /** Seals one record, for a caller that routes it itself. Undefined while there is no session. */
  sealNow(record: Frame): Uint8Array | undefined {
    if (!this.current) this.open()
    return this.current?.confirmed ? sealAlone(this.current, record) : undefined
  }

  open(): void {
    if (this.current || this.opening) return
    this.opening = new HandshakeInitiator(this.context, this.owner.introductions, this)
    this.opening.start()
  }

  establish(session: Session): void {
    if (this.current?.terms.incarnation !== session.terms.incarnation) this.window?.clear()
    const last = this.sessions.at(-1)
    this.current = session
    this.lastUsedAt = this.context.clock.now()
    this.sessions.push(session)
    this.owner.sessionAdded(session)
    if (this.sessions.length > MAX_SESSIONS) {
      this.owner.sessionDropped(this.sessions.shift() as Session)
    }
    if (!this.opening?.session) this.endOpening()
    if (last && last.terms.incarnation !== session.terms.incarnation) {
      this.owner.peerRestarted(this.peer)
    }
    this.flushSoon()
  }

  heard(session: Session, now: number): void {
    this.lastUsedAt = now
    if (session.confirmed) return
    session.confirmed = true
    if (this.opening?.session === session) this.endOpening()
    this.flushSoon()
  }

  /** Shows the peer that this node has the session, with the echo of a mark that counts nothing. */
  acknowledge(session: Session): void {
    this.sendPlace(session, RecordType.checkpointEcho, 0, CONTROL)
  }

  /** The peer may not have that session any more, so what follows needs a new one. */
  distrust(session: Session): void {
    if (this.opening?.session === session) this.endOpening()
    if (this.current === session) this.current = undefined
    this.flushSoon()
  }

  checkpointEchoed(mark: number): void {
    if (!this.window?.echoed(mark, this.context.clock.now())) return
    this.unblock()
    this.flushSoon()
  }

  close(): void {
    this.endOpening()
    this.unblock()
    for (const session of this.sessions) this.owner.sessionDropped(session)
    this.outbox?.fail('unreachable')
  }

  isWanted(): boolean {
    return !this.isIdle || this.owner.isLinked(this.peer)
  }

  openingEnded(failure: Failure | undefined): void {
    if (this.current?.confirmed === false) this.current = undefined
    this.endOpening()
    if (failure && !this.current) this.outbox?.fail(failure)
  }

  private get isIdle(): boolean {
    return this.outbox?.peek() === undefined
  }

  private endOpening(): void {
    this.opening?.stop()
    this.opening = undefined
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
    const { current: session, outbox } = this
    if (!outbox || this.isIdle) return
    this.lastUsedAt = this.context.clock.now()
    if (!session) {
      this.open()
      return
    }
    session.stamp(this.lastUsedAt)
    while (session.confirmed || session.sealedCount < EARLY_MESSAGES) {
      const plan = outbox.peek(this.window?.isFull)?.delivery.plan
      if (!plan) break
      this.sendBatch(session, outbox, plan)
    }
    if (this.isIdle) this.outbox = undefined
    else if (this.window?.isFull) this.block()
  }

  private sendBatch(session: Session, outbox: SendQueue, plan: Plan): void {
    const writer = new Writer(scratch)
    for (let item = outbox.peek(plan.urgent); item; item = outbox.peek(plan.urgent)) {
      const { delivery, body } = item
      if (FRAME_HEADER_BYTES + body.length > writer.room || !isSamePlan(delivery.plan, plan)) break
      outbox.shift()
      const isAdmitted = delivery.cancelled || delivery.admit?.(session.terms) !== false
      if (isAdmitted) writeFrame(writer, item)
      else delivery.cancelled = true
      // A peer of an earlier revision lets abandoned fragments crowd out later ones.
      delivery.mustFinish = isAdmitted && !session.terms.usesReports
    }
    if (writer.length === 0) return
    const via = this.courier.replyVia()
    if (via && writer.room >= FRAME_HEADER_BYTES + GUID_BYTES) {
      writeFrame(writer, { type: RecordType.replyVia, body: guidToBytes(via) })
    }
    const payload = session.seal(writer.finish())
    this.courier.sendSealed(session, payload, plan, !plan.urgent)
    if (plan.urgent) return
    this.window ??= new SendWindow()
    if (!this.window.add(payload.length)) return
    this.sendMark({ ...plan, ...MARK, spread: undefined, viaAliases: 0 })
  }

  /** It takes the path of the data that it counts. One that is sent again takes any. */
  private sendMark(plan = MARK): void {
    const { current: session, window } = this
    if (!session || !window) this.open()
    else this.sendPlace(session, RecordType.checkpoint, window.mark(this.context.clock.now()), plan)
  }

  private sendPlace(session: Session, type: number, place: number, plan: Plan): void {
    const body = Writer.of(6).u48(place).finish()
    this.courier.sendSealed(session, sealAlone(session, { type, body }), plan, false)
  }

  /** The last mark or its echo may be lost, so the sender asks again until it gives up. */
  private block(): void {
    if (this.blocked) return
    this.blocked = new Attempts(this.context.clock, {
      firstPauseMs: FIRST_MARK_PAUSE_MS,
      timeoutMs: BLOCKED_TIMEOUT_MS,
      attempt: () => (this.window?.isFull ? this.sendMark() : this.unblock()),
      expire: () => {
        this.unblock()
        this.window?.clear()
        this.outbox?.fail('unreachable')
      },
    })
    this.blocked.nextAfter(FIRST_MARK_PAUSE_MS)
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
