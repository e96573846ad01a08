// The sending side of requests: finds the node, holds an exchange with it, and names the result.

import type { Plan } from '../channels/delivery.js'
import type { Context } from '../context.js'
import {
  NoHandlerError,
  NoSuchNodeError,
  NotRunningError,
  OutcomeUnknownError,
  PolicyError,
  RemoteError,
  TimeoutError,
} from '../errors.js'
import type { Guid } from '../guid.js'
import type { Cancel } from '../host.js'
import type { Reply } from '../types.js'
import { decodeText, own, Reader, randomStart } from '../wire/bytes.js'
import { encodeLetter, type Letter } from '../wire/letter.js'
import { RecordType } from '../wire/numbers.js'
import { decodeReply } from '../wire/reply.js'
import { type Ending, Exchange } from './exchange.js'
import type { Records, Returned } from './records.js'
import type { Resolver } from './resolver.js'

/** While two nodes disagree on a key's root, asking again at once would only spin. */
const RESOLVE_PAUSE_MS = 50
const LONGEST_RESOLVE_PAUSE_MS = 500

export interface Request {
  /** The node, or the key or object if the letter names one. */
  readonly target: Guid
  readonly letter: Letter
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
    private readonly resolverOf: (letter: Letter) => Resolver,
  ) {
    this.nextId = randomStart(context.host.crypto)
    const returned = ({ head, to, bounce, isFirst }: Returned): void => {
      if (isFirst) this.exchangeWith(to.peer, new Reader(head).u48())?.returned(bounce)
    }
    records.onReturned(RecordType.request, returned)
    records.onReturned(RecordType.poll, returned)
    records.handle(RecordType.reply, (body, { peer }, { by }) => {
      const reply = decodeReply(body)
      this.exchangeWith(peer, reply.id)?.replied(reply, by)
    })
  }

  get size(): number {
    return this.pending.size
  }

  /** Calls `done` later, and exactly once unless it is cancelled. */
  request(request: Request, done: Answered): Cancel {
    const { clock } = this.context
    const { target, timeoutMs, letter } = request
    const bytes = encodeLetter(letter)
    const { key, isObject, topic } = letter
    const resolver = this.resolverOf(letter)
    let cancelStep: Cancel | undefined
    let pauseMs = 0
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
      if (peer instanceof Error) {
        finish(peer)
        return
      }
      const ticket = [...tickets].find((held) => held.peer === peer) ?? this.issue(peer)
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
      if (peer !== undefined) ask(peer)
      else cancelStep = resolver.find(target, ask)
    }
    const timeout = clock.timeout(() => {
      const whom = key === undefined ? target : `${isObject ? 'a holder' : 'the root'} of ${key}`
      finish(new TimeoutError(`no reply from ${whom} within ${timeoutMs} ms`))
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
    letter: Uint8Array,
    { planFor, letter: { key } }: Request,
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
      letter,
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

  private issue(peer: Guid): Ticket {
    let conversation = this.conversations.get(peer)
    if (!conversation) {
      conversation = { nextId: this.nextId, floor: this.nextId, tickets: new Map() }
      this.conversations.set(peer, conversation)
    }
    this.nextId++
    const id = conversation.nextId++
    const ticket = { peer, id, floor: conversation.floor, exchange: undefined }
    conversation.tickets.set(id, ticket)
    return ticket
  }

  private release({ peer, id }: Ticket): void {
    const conversation = this.conversations.get(peer) as Conversation
    const { tickets } = conversation
    tickets.delete(id)
    if (tickets.size === 0) this.conversations.delete(peer)
    else while (!tickets.has(conversation.floor)) conversation.floor++
  }

  private exchangeWith(peer: Guid, id: number): Exchange | undefined {
    return this.conversations.get(peer)?.tickets.get(id)?.exchange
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
    case 'forgotten':
      return new OutcomeUnknownError(`${from} may have run the request, but its reply is lost`)
  }
}
