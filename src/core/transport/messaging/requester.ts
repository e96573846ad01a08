// The sending side of requests: finds the node, holds an exchange with it, and names the result.

import type { Context } from '../../base/context.js'
import {
  HolderUnreachableError,
  NoHandlerError,
  NoSuchNodeError,
  NotRunningError,
  OutcomeUnknownError,
  PolicyError,
  RemoteError,
  TimeoutError,
} from '../../base/errors.js'
import type { Guid } from '../../base/guid.js'
import type { Cancel } from '../../base/host.js'
import type { Reply } from '../../base/types.js'
import { decodeText, own, Reader, randomStart } from '../../wire/bytes.js'
import { RecordType } from '../../wire/numbers.js'
import { decodeReply } from '../../wire/reply.js'
import { encodeTopicMessage, type TopicMessage } from '../../wire/topic-message.js'
import { MAX_RECORD_BYTES, type Plan } from '../channels/delivery.js'
import { type Ending, Exchange } from './exchange.js'
import { FRAGMENT_HEADER_BYTES, type Records, type Returned } from './records.js'
import type { Reports } from './reports.js'
import type { Resolver } from './resolver.js'

/** While two nodes disagree on a key's root, asking again at once would only spin. */
const RESOLVE_PAUSE_MS = 50
const LONGEST_RESOLVE_PAUSE_MS = 500
/** A peer keeps a reply until it hears that it has arrived. Only a large one is worth haste. */
const REPORT_DELAY_MS = { large: 20, small: 1000 }

export interface Request {
  /** The node, or the key or object if the message names one. */
  readonly target: Guid
  readonly message: TopicMessage
  /** Policies may depend on the node that it turns out to be for. */
  planFor(peer: Guid): Plan
  readonly timeoutMs: number
}

export interface TimedReply extends Reply {
  rttMs: number
}

export type Answered = (result: TimedReply | Error) => void

/** Ids count up for each peer, so that its record of them stays small. */
interface Conversation {
  nextId: number
  floor: number
  readonly tickets: Map<number, Ticket>
}

/** A request's id at one peer. While it is held, that peer runs the request at most once. */
interface Ticket {
  readonly peer: Guid
  readonly id: number
  readonly floor: number
  /** Whether the peer keeps its reply. */
  readonly isKept: boolean
  exchange: Exchange | undefined
}

export class Requester {
  /** Ahead of every conversation's ids, so a new one never repeats those of an old one. */
  private nextId: number
  private readonly conversations = new Map<Guid, Conversation>()
  private readonly pending = new Set<Answered>()

  constructor(
    private readonly context: Context,
    private readonly records: Records,
    private readonly reports: Reports,
    private readonly resolverOf: (message: TopicMessage) => Resolver,
  ) {
    this.nextId = randomStart(context.host.crypto)
    records.onReturned(RecordType.request, (returned) => this.returned(returned, true))
    records.onReturned(RecordType.poll, (returned) => this.returned(returned, false))
    records.handle(RecordType.reply, (body, { peer }, { by }) => this.replied(body, peer, by))
  }

  get size(): number {
    return this.pending.size
  }

  /** Calls `done` later, and exactly once unless it is cancelled. */
  request(request: Request, done: Answered): Cancel {
    const { clock } = this.context
    const { target, timeoutMs, message } = request
    const bytes = encodeTopicMessage(message)
    const { key, isObject, topic } = message
    const resolver = this.resolverOf(message)
    let cancelStep: Cancel | undefined
    let pauseMs = 0
    let isSearching = false
    // A bounce may be forged, so a root that is asked again is asked under the same id.
    const tickets = new Set<Ticket>()

    const cancel = (): void => {
      this.pending.delete(finish)
      timeout.clear()
      cancelStep?.()
      for (const ticket of tickets) this.release(ticket)
      tickets.clear()
    }
    const finish: Answered = (result) => {
      cancel()
      done(result)
    }
    const ask = (peer: Guid | Error): void => {
      isSearching = false
      if (peer instanceof Error) {
        finish(peer)
        return
      }
      const ticket =
        [...tickets].find((held) => held.peer === peer) ?? this.issue(peer, !message.system)
      tickets.add(ticket)
      cancelStep = this.exchange(ticket, bytes, request, (ending) => {
        const isMisled = ending.status === 'not-root' || ending.status === 'never-arrived'
        if (key !== undefined && ending.status !== 'done') resolver.forget(key)
        if (key === undefined || !isMisled) return finish(resultOf(ending, peer, topic))
        // The peer itself says that it has not run it, and would say so again for that id.
        if (ending.status === 'not-root' && tickets.delete(ticket)) this.release(ticket)
        const timer = clock.timer(resolve)
        timer.after(pauseMs)
        cancelStep = () => timer.clear()
        pauseMs = Math.min(2 * pauseMs + RESOLVE_PAUSE_MS, LONGEST_RESOLVE_PAUSE_MS)
      })
    }
    const resolve = (): void => {
      const peer = key === undefined ? target : resolver.cached(key)
      isSearching = peer === undefined
      if (peer !== undefined) ask(peer)
      else cancelStep = resolver.find(target, ask)
    }
    const timeout = clock.timeout(() => {
      const whom = key === undefined ? target : `${isObject ? 'a holder' : 'the root'} of ${key}`
      const isUnreachable = isSearching && resolver.hasLead(target)
      finish(
        isUnreachable
          ? new HolderUnreachableError(target, timeoutMs)
          : new TimeoutError(`no reply from ${whom} within ${timeoutMs} ms`),
      )
    })

    timeout.after(timeoutMs)
    this.pending.add(finish)
    resolve()
    return cancel
  }

  stop(): void {
    for (const finish of [...this.pending]) finish(new NotRunningError())
  }

  private exchange(
    ticket: Ticket,
    message: Uint8Array,
    { planFor, message: { key } }: Request,
    ended: (ending: Ending) => void,
  ): Cancel {
    const { peer, id, floor } = ticket
    const cancel = (): void => {
      exchange.stop()
      ticket.exchange = undefined
    }
    const exchange = new Exchange(this.context.clock, this.records, {
      peer,
      id,
      floor,
      message,
      plan: planFor(peer),
      isReplaceable: key !== undefined,
      end: (ending) => {
        if (ticket.exchange !== exchange) return
        cancel()
        ended(ending)
      },
    })
    ticket.exchange = exchange
    exchange.start()
    return cancel
  }

  private issue(peer: Guid, isKept: boolean): Ticket {
    let conversation = this.conversations.get(peer)
    if (!conversation) {
      conversation = { nextId: this.nextId, floor: this.nextId, tickets: new Map() }
      this.conversations.set(peer, conversation)
    }
    this.nextId++
    const id = conversation.nextId++
    const ticket = { peer, id, floor: conversation.floor, isKept, exchange: undefined }
    conversation.tickets.set(id, ticket)
    return ticket
  }

  private release({ peer, id, isKept }: Ticket): void {
    if (isKept) this.reports.note(peer, id, 'taken', REPORT_DELAY_MS.small)
    const conversation = this.conversations.get(peer) as Conversation
    const { tickets } = conversation
    tickets.delete(id)
    if (tickets.size === 0) this.conversations.delete(peer)
    else while (!tickets.has(conversation.floor)) conversation.floor++
  }

  private replied(body: Uint8Array, peer: Guid, by: Guid | undefined): void {
    const { reports } = this
    const reply = decodeReply(body)
    const ticket = this.ticketAt(peer, reply.id)
    ticket?.exchange?.replied(reply, by)
    // The peer may be waiting for room that a lost report would have made.
    if (ticket && reply.status === 'running') reports.repeat(peer, REPORT_DELAY_MS.large)
    else if (body.length > MAX_RECORD_BYTES && !this.ticketAt(peer, reply.id)) {
      reports.note(peer, reply.id, 'taken', REPORT_DELAY_MS.large)
    }
  }

  /** The first fragment of a request stands for all of it, and starts with its id. */
  private returned({ piece, fragment, to, bounce }: Returned, isRequest: boolean): void {
    if (fragment && fragment.index > 0) return
    const id = new Reader(piece.body.subarray(fragment ? FRAGMENT_HEADER_BYTES : 0)).u48()
    this.ticketAt(to.peer, id)?.exchange?.returned(bounce, isRequest)
  }

  private ticketAt(peer: Guid, id: number): Ticket | undefined {
    return this.conversations.get(peer)?.tickets.get(id)
  }
}

function resultOf({ status, data, rttMs }: Ending, from: Guid, topic: string): TimedReply | Error {
  switch (status) {
    case 'done':
      return { from, data: own(data), rttMs }
    case 'no-such-node':
    case 'never-arrived':
      return new NoSuchNodeError(from)
    case 'denied':
      return new PolicyError(from)
    case 'no-handler':
      return new NoHandlerError(`${from} has no handler for ${JSON.stringify(topic)}`)
    case 'failed':
      return new RemoteError(`the handler at ${from} failed: ${decodeText(data.subarray(0, 1200))}`)
    case 'overloaded':
    case 'not-root':
      return new RemoteError(`${from} has no room for the request, and did not run it`)
    case 'restarted':
      return new OutcomeUnknownError(`${from} restarted, and may have run the request before that`)
    case 'vanished':
      return new OutcomeUnknownError(`${from} has gone, and may have run the request before that`)
    case 'forgotten':
      return new OutcomeUnknownError(`${from} may have run the request, but its reply is lost`)
  }
}
