// The receiving side of requests: each runs once, and its reply is kept in case it is lost.

import { MAX_SESSIONS } from '../channels/channel.js'
import {
  type Arrival,
  CONTROL,
  type Delivery,
  MAX_RECORD_BYTES,
  PATIENT,
  type Plan,
  RETRIED,
  wayBack,
} from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'
import type { Context } from '../context.js'
import { ExpiringMap } from '../expiring-map.js'
import type { Guid } from '../guid.js'
import { MIB } from '../limits.js'
import type { Ban } from '../wire/ban.js'
import { MalformedError, own, Reader } from '../wire/bytes.js'
import { decodeLetter, type Letter } from '../wire/letter.js'
import { RecordType } from '../wire/numbers.js'
import { encodeReply, type Outcome } from '../wire/reply.js'
import { SequenceWindow } from '../wire/sequence-window.js'
import type { Records } from './records.js'
import type { Topics } from './topics.js'

/** A caller that has been quiet for this long is forgotten, and must not ask again. */
export const CALLER_MEMORY_MS = 300_000
const MAX_CALLERS = 8192
/** More than a channel has sessions, so a life that is forgotten has none left to ask by. */
const MAX_LIVES = MAX_SESSIONS + 1
const ID_WINDOW = 1 << 17
const MAX_KEPT_BYTES = 64 * MIB
const MAX_KEPT_BYTES_PER_CALLER = 16 * MIB
const REPLY_COST_BYTES = 256
/** A caller that does not take its replies gets no more. */
const MAX_BACKLOG_BYTES = 64 * MIB

type Way = Pick<Plan, 'ban' | 'back'>

interface KeptReply {
  readonly body: Uint8Array
  delivery: Delivery
}

/** One life of a peer. */
interface Caller {
  readonly peer: Guid
  readonly incarnation: number
  readonly seen: SequenceWindow
  readonly running: Set<number>
  /** Oldest first. */
  readonly replies: Map<number, KeptReply>
  keptBytes: number
}

export class Responder {
  keptBytes = 0
  /** The lives of each peer, oldest first. */
  private readonly callers: ExpiringMap<Guid, Caller[]>

  constructor(
    private readonly context: Context,
    private readonly records: Records,
    private readonly topics: Topics,
    /** Whether this node is not the root of its key, or does not hold its object. */
    private readonly isMisled: (letter: Letter) => boolean,
    /** Adds this node's own policies to the ban that a request came under. */
    private readonly banFor: (caller: Guid, topic: string, ban?: Ban) => Ban | undefined,
  ) {
    this.callers = new ExpiringMap(context.clock, {
      lifetimeMs: CALLER_MEMORY_MS,
      capacity: MAX_CALLERS,
      onLapse: (lives) => {
        for (const caller of lives) this.forgetWhile(caller, () => true)
      },
    })
    records.handle(RecordType.request, (body, from, arrival) => this.requested(body, from, arrival))
    records.handle(RecordType.poll, (body, from, arrival) => this.polled(body, from, arrival))
  }

  private requested(body: Uint8Array, from: SessionTerms, arrival: Arrival): void {
    const reader = new Reader(body)
    const id = reader.u48()
    const floor = id - reader.u32()
    const letter = decodeLetter(reader.rest())
    if (floor < 0) throw new MalformedError("a request's floor is below zero")
    if (letter.system) {
      this.say(from, id, this.runSystem(from.peer, letter), arrival)
      return
    }

    const caller = this.callerOf(from)
    if (!caller) {
      this.say(from, id, { status: 'overloaded' }, arrival)
      return
    }
    // The caller is done with everything below the floor.
    caller.seen.skipTo(floor)
    this.forgetWhile(caller, (oldest) => oldest < floor)
    if (caller.seen.add(id)) this.run(caller, from, id, letter, arrival)
    else this.repeat(caller, from, id, arrival)
  }

  /** Stands for a request that is too large to send again on a guess. */
  private polled(body: Uint8Array, from: SessionTerms, arrival: Arrival): void {
    const id = new Reader(body).u48()
    const caller = this.callerOf(from)
    if (caller?.seen.has(id)) this.repeat(caller, from, id, arrival)
    else if (!this.records.isArriving(from, RecordType.request, id)) {
      this.say(from, id, { status: 'missing' }, arrival)
    }
  }

  private runSystem(from: Guid, letter: Letter): Outcome {
    return this.isMisled(letter) ? { status: 'not-root' } : this.topics.runSystem(from, letter)
  }

  private run(
    caller: Caller,
    from: SessionTerms,
    id: number,
    letter: Letter,
    arrival: Arrival,
  ): void {
    const came = wayBack(arrival)
    const way = { ...came, ban: this.banFor(from.peer, letter.topic, came.ban) }
    const finish = (outcome: Outcome): void => {
      caller.running.delete(id)
      const reply = encodeReply(id, outcome)
      const body = reply.length < reply.buffer.byteLength ? own(reply) : reply
      this.keep(caller, id, { body, delivery: this.reply(from, id, body, way) })
    }
    if (this.isMisled(letter)) {
      finish({ status: 'not-root' })
      return
    }
    if (this.isBacklogged(from.peer)) {
      finish({ status: 'overloaded' })
      return
    }
    caller.running.add(id)
    const { isMarked } = arrival.envelope
    const refusal = this.topics.run(from.peer, letter, isMarked, letter.oneWay ? undefined : finish)
    if (refusal || letter.oneWay) finish({ status: refusal ?? 'done' })
  }

  private repeat(caller: Caller, from: SessionTerms, id: number, arrival: Arrival): void {
    const kept = caller.replies.get(id)
    if (!kept) {
      this.say(from, id, { status: caller.running.has(id) ? 'running' : 'forgotten' }, arrival)
    } else if (!kept.delivery.queued) {
      const { ban, back: last } = kept.delivery.plan
      const { back } = wayBack(arrival)
      // The relay that it last went by may be what lost it.
      kept.delivery = this.reply(from, id, kept.body, { ban, back: back === last ? null : back })
    }
  }

  private reply(
    { peer, incarnation }: SessionTerms,
    id: number,
    body: Uint8Array,
    way: Way,
  ): Delivery {
    // A small reply is cheaper to ask for again than to keep at a relay.
    const small = this.isBacklogged(peer) ? CONTROL : RETRIED
    const plan = { ...(body.length > MAX_RECORD_BYTES ? PATIENT : small), ...way }
    const delivery: Delivery = { plan, admit: (terms) => terms.incarnation === incarnation }
    this.records.send(peer, { type: RecordType.reply, body }, id, delivery)
    return delivery
  }

  /** If so, small replies join the overlay's own records, whose queue drops what it cannot hold. */
  private isBacklogged(peer: Guid): boolean {
    return this.records.channels.to(peer).backlogBytes > MAX_BACKLOG_BYTES
  }

  private say({ peer }: SessionTerms, id: number, outcome: Outcome, arrival: Arrival): void {
    const { back } = wayBack(arrival)
    const plan = back ? { ...CONTROL, back } : CONTROL
    const body = encodeReply(id, outcome)
    // A system request that runs again may get another reply, whose fragments must not mix in.
    const name = body.length > MAX_RECORD_BYTES ? this.context.host.crypto.fingerprint(body) : id
    this.records.send(peer, { type: RecordType.reply, body }, name, { plan })
  }

  /** Forgetting a caller to make room could run its request twice, so a new one is refused. */
  private callerOf({ peer, incarnation }: SessionTerms): Caller | undefined {
    const known = this.callers.get(peer)
    if (!known && this.callers.size >= MAX_CALLERS) return undefined
    const lives = known ?? []
    this.callers.set(peer, lives)
    let caller = lives.find((life) => life.incarnation === incarnation)
    if (caller) return caller
    const seen = new SequenceWindow(ID_WINDOW)
    caller = { peer, incarnation, seen, running: new Set(), replies: new Map(), keptBytes: 0 }
    if (lives.push(caller) > MAX_LIVES) this.forgetWhile(lives.shift() as Caller, () => true)
    return caller
  }

  private keep(caller: Caller, id: number, reply: KeptReply): void {
    // The handler may have outlasted the memory of its caller.
    if (!this.callers.get(caller.peer)?.includes(caller)) return
    caller.replies.set(id, reply)
    this.account(caller, reply.body.length + REPLY_COST_BYTES)
    this.forgetWhile(caller, () => caller.keptBytes > MAX_KEPT_BYTES_PER_CALLER)
    if (this.keptBytes <= MAX_KEPT_BYTES) return
    const isOver = (): boolean => this.keptBytes > MAX_KEPT_BYTES * 0.9
    for (const quietest of this.callers.values()) {
      for (const life of quietest) this.forgetWhile(life, isOver)
    }
  }

  private forgetWhile(caller: Caller, shouldForget: (oldestId: number) => boolean): void {
    for (const [id, { body }] of caller.replies) {
      if (!shouldForget(id)) return
      caller.replies.delete(id)
      this.account(caller, -body.length - REPLY_COST_BYTES)
    }
  }

  private account(caller: Caller, bytes: number): void {
    caller.keptBytes += bytes
    this.keptBytes += bytes
  }
}
