// The receiving side of requests: each runs once, when there is room to keep its reply.

import type { Timer } from '../../base/clock.js'
import type { Guid } from '../../base/guid.js'
import { MIB } from '../../base/limits.js'
import { MalformedError, own, Reader } from '../../wire/bytes.js'
import { RecordType } from '../../wire/numbers.js'
import { encodeReply, type Outcome } from '../../wire/reply.js'
import { RUNS_PER_RECORD, type Run } from '../../wire/report.js'
import { decodeTopicMessage, type TopicMessage } from '../../wire/topic-message.js'
import {
  type Arrival,
  CONTROL,
  type Delivery,
  MAX_RECORD_BYTES,
  PATIENT,
  RETRIED,
  wayBack,
} from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'
import type { RoutingParts } from '../routing-parts.js'
import {
  type Caller,
  Callers,
  forgetBelow,
  type IncomingRequest,
  knows,
  type ReturnRoute,
} from './callers.js'
import type { Records } from './records.js'
import { Reports } from './reports.js'
import type { Topics } from './topics.js'

/** A reply that is forgotten stays in a channel's queue until its turn. */
const MAX_BACKLOG_BYTES = 64 * MIB
const REQUEST_COST_BYTES = 512
const REVIEW_MS = 20
const REVIEW_OF_ALL_MS = 500
const NOT_ROOT: Outcome = { status: 'not-root' }

export class Responder {
  /** On replies, both ways. The requester gives them, and this hears them. */
  readonly reports: Reports
  readonly callers: Callers
  /** Those with requests that wait. */
  private readonly blocked = new Set<Caller>()
  private readonly reviewer: Timer
  private reviewedAllAt = -Infinity

  constructor(
    private readonly parts: RoutingParts & { objects: { holds(object: Guid): boolean } },
    private readonly records: Records,
    private readonly topics: Topics,
  ) {
    const { context } = parts
    const heard = this.reported.bind(this)
    this.reports = new Reports(
      context,
      records.channels,
      RecordType.replyReport,
      RUNS_PER_RECORD,
      heard,
    )
    this.callers = new Callers(context.clock)
    this.reviewer = context.clock.timer(() => this.review())
    records.handle(RecordType.request, (body, from, arrival) => this.requested(body, from, arrival))
    records.handle(RecordType.poll, (body, from, arrival) => this.polled(body, from, arrival))
  }

  /** The caller has the replies to those requests, or no longer wants them. */
  private reported(from: SessionTerms, runs: readonly Run[]): void {
    const caller = this.callers.find(from)
    if (!caller) return
    const { peer, replies, running, queue } = caller
    this.reports.match(peer, runs, replies.kept, (_reply, _verdict, id) => replies.forget(id))
    this.reports.match(peer, runs, running, (_route, _verdict, id) => running.delete(id))
    this.reports.match(peer, runs, queue.places, (_place, _verdict, id) => queue.remove(id))
    if (!queue.isIdle) this.reviewer.within(0)
  }

  /** For a node that stops: callers learn now which requests have not run, and which may have. */
  giveUp(): void {
    for (const caller of this.callers.all()) {
      for (const [id, route] of caller.running)
        this.answer(caller, id, { status: 'forgotten' }, route)
      for (const id of caller.queue.places.keys()) {
        caller.queue.remove(id)
        if (caller.seen.add(id)) this.answer(caller, id, { status: 'overloaded' }, {})
      }
    }
  }

  private requested(body: Uint8Array, from: SessionTerms, arrival: Arrival): void {
    const reader = new Reader(body)
    const id = reader.u48()
    const floor = id - reader.u32()
    const message = decodeTopicMessage(reader.rest())
    if (floor < 0) throw new MalformedError("a request's floor is below zero")
    if (message.system) {
      const outcome = this.isMisdirected(message)
        ? NOT_ROOT
        : this.topics.runSystem(from.peer, message)
      this.say(from, id, outcome, arrival)
      return
    }

    const caller = this.callers.admit(from)
    if (!caller) {
      this.say(from, id, { status: 'overloaded' }, arrival)
      return
    }
    forgetBelow(caller, floor)
    if (knows(caller, id)) {
      this.repeat(caller, from, id, arrival)
      return
    }
    const came = wayBack(arrival)
    const { policies } = this.parts
    const constraint = policies.constraintFor(from.peer, message.topic, undefined, came.constraint)
    const route = { ...came, constraint }
    const request = { id, message, route, isMarked: arrival.envelope.transit.isMarked }
    if (caller.queue.isNext(id) && this.hasRoomFor(caller)) {
      caller.queue.remove(id)
      this.run(caller, request)
      return
    }
    const copy = (): IncomingRequest => ({
      ...request,
      message: { ...message, data: own(message.data) },
    })
    caller.queue.add(id, message.data.length + REQUEST_COST_BYTES, copy)
    this.blocked.add(caller)
    this.reviewer.within(REVIEW_MS)
  }

  /** Stands for a request that is too large to send again on a guess. */
  private polled(body: Uint8Array, from: SessionTerms, arrival: Arrival): void {
    const id = new Reader(body).u48()
    const caller = this.callers.admit(from)
    if (caller && knows(caller, id)) this.repeat(caller, from, id, arrival)
    else if (!this.records.isArriving(from, RecordType.request, id)) {
      this.say(from, id, { status: 'missing' }, arrival)
    }
  }

  /** Whether this node is not the root of its key, or does not hold its object. */
  private isMisdirected({ key, isObject }: TopicMessage): boolean {
    if (key === undefined) return false
    return isObject ? !this.parts.objects.holds(key) : !this.parts.router.isRootOf(key)
  }

  private run(caller: Caller, { id, message, route, isMarked }: IncomingRequest): void {
    if (!caller.seen.add(id)) return
    caller.running.set(id, route)
    const finish = (outcome: Outcome): void => {
      // The handler may have outlasted its caller's interest, or the memory of its caller.
      if (caller.running.has(id)) this.answer(caller, id, outcome, route)
    }
    if (this.isMisdirected(message)) {
      finish(NOT_ROOT)
      return
    }
    this.topics.run(
      caller.peer,
      message,
      isMarked,
      (refusal) => {
        if (refusal || message.oneWay) finish({ status: refusal ?? 'done' })
      },
      message.oneWay ? undefined : finish,
    )
  }

  private answer(caller: Caller, id: number, outcome: Outcome, route: ReturnRoute): void {
    caller.running.delete(id)
    const reply = encodeReply(id, outcome)
    if (!caller.replies.fits(reply)) {
      this.say(caller, id, { status: 'forgotten' })
      return
    }
    const body = reply.length < reply.buffer.byteLength ? own(reply) : reply
    caller.replies.keep(id, { body, delivery: this.send(caller, id, body, route), wantedAt: 0 })
  }

  private repeat(caller: Caller, from: SessionTerms, id: number, arrival: Arrival): void {
    const kept = caller.replies.kept.get(id)
    if (!kept) {
      const isUnderWay = caller.running.has(id) || caller.queue.isWaiting(id)
      this.say(from, id, { status: isUnderWay ? 'running' : 'forgotten' }, arrival)
    } else if (!kept.delivery.queued) {
      const { constraint, firstHop: last } = kept.delivery.plan
      const { firstHop: back } = wayBack(arrival)
      // The relay that it last went by may be what lost it.
      kept.delivery = this.send(caller, id, kept.body, {
        constraint,
        firstHop: back === last ? null : back,
      })
    }
  }

  private send(caller: Caller, id: number, body: Uint8Array, route: ReturnRoute): Delivery {
    // A small reply is cheaper to ask for again than to keep at a relay.
    const plan = { ...(body.length > MAX_RECORD_BYTES ? PATIENT : RETRIED), ...route }
    const delivery: Delivery = {
      plan,
      admit: ({ incarnation }) => {
        const kept = delivery.queued ? undefined : caller.replies.kept.get(id)
        if (kept) kept.wantedAt = this.parts.context.clock.awake()
        return incarnation === caller.incarnation
      },
    }
    this.records.send(caller.peer, { type: RecordType.reply, body }, id, delivery)
    return delivery
  }

  private say({ peer }: { peer: Guid }, id: number, outcome: Outcome, arrival?: Arrival): void {
    const back = arrival && wayBack(arrival).firstHop
    const plan = back ? { ...CONTROL, firstHop: back } : CONTROL
    const body = encodeReply(id, outcome)
    // A system request that runs again may get another reply, whose fragments must not mix in.
    const name =
      body.length > MAX_RECORD_BYTES ? this.parts.context.host.crypto.fingerprint(body) : id
    this.records.send(peer, { type: RecordType.reply, body }, name, { plan })
  }

  private hasRoomFor({ peer, replies }: Caller): boolean {
    return replies.hasRoom && this.backlogFor(peer) < MAX_BACKLOG_BYTES
  }

  private backlogFor(peer: Guid): number {
    return this.records.channels.to(peer).backlogBytes
  }

  private makeRoom({ peer, replies }: Caller): void {
    if (replies.kept.size > 0) replies.forgetUnwanted(this.backlogFor(peer))
  }

  /** Makes what room it can, and runs the requests that then fit. */
  private review(): void {
    const now = this.parts.context.clock.now()
    const isCrowded = [...this.blocked].some(({ replies }) => replies.isCrowded)
    if (isCrowded && now - this.reviewedAllAt >= REVIEW_OF_ALL_MS) {
      this.reviewedAllAt = now
      for (const caller of this.callers.all()) this.makeRoom(caller)
    }
    for (const caller of this.blocked) {
      const { queue } = caller
      this.makeRoom(caller)
      for (const request of queue.take(() => this.hasRoomFor(caller))) this.run(caller, request)
      for (const id of queue.invite()) this.say(caller, id, { status: 'missing' })
      if (queue.isIdle) this.blocked.delete(caller)
    }
    if (this.blocked.size > 0) this.reviewer.within(REVIEW_MS)
  }
}
