// The sending side of requests: finds the node, holds a transaction with it, and names the result.

import { Backoff } from '../../base/backoff.js'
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
import { PendingCalls } from '../../base/pending-calls.js'
import type { Reply } from '../../base/types.js'
import { decodeText, own, Reader, randomStart } from '../../wire/bytes.js'
import { RecordType } from '../../wire/numbers.js'
import { decodeReply } from '../../wire/reply.js'
import { encodeTopicMessage, type TopicMessage } from '../../wire/topic-message.js'
import { MAX_RECORD_BYTES, type Plan } from '../channels/delivery.js'
import { FRAGMENT_HEADER_BYTES, type Records, type Returned } from './records.js'
import type { Reports } from './reports.js'
import type { Resolver } from './resolver.js'
import { Transaction, type TransactionResult } from './transaction.js'

/** While two nodes disagree on a key's root, asking again at once would only spin. */
const RESOLVE_BACKOFF = { startsAtOnce: true, firstMs: 50, mostMs: 500 }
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
interface PeerRequests {
  nextId: number
  floor: number
  readonly ids: Map<number, RequestId>
}

/** A request's id at one peer. While it is held, that peer runs the request at most once. */
interface RequestId {
  readonly peer: Guid
  readonly id: number
  readonly floor: number
  /** Whether the peer keeps its reply. */
  readonly isKept: boolean
  transaction: Transaction | undefined
}

export class Requester {
  /** Ahead of every peer's ids, so a new one never repeats those of an old one. */
  private nextId: number
  private readonly byPeer = new Map<Guid, PeerRequests>()
  private readonly pending: PendingCalls<TimedReply>

  constructor(
    private readonly context: Context,
    private readonly records: Records,
    private readonly reports: Reports,
    private readonly resolverOf: (message: TopicMessage) => Resolver,
  ) {
    this.pending = new PendingCalls(context.clock)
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
    const backoff = new Backoff(RESOLVE_BACKOFF)
    let isSearching = false
    // A bounce may be forged, so a root that is asked again is asked under the same id.
    const ids = new Set<RequestId>()

    const error = (): Error => {
      if (isSearching && resolver.hasReferral(target))
        return new HolderUnreachableError(target, timeoutMs)
      const whom = key === undefined ? target : `${isObject ? 'a holder' : 'the root'} of ${key}`
      return new TimeoutError(`no reply from ${whom} within ${timeoutMs} ms`)
    }
    const cleanUp = (): void => {
      cancelStep?.()
      for (const requestId of ids) this.release(requestId)
    }
    const { finish, cancel } = this.pending.add({
      timeout: { ms: timeoutMs, error },
      cleanUp,
      done,
    })

    const ask = (peer: Guid | Error): void => {
      isSearching = false
      if (peer instanceof Error) {
        finish(peer)
        return
      }
      const requestId =
        [...ids].find((held) => held.peer === peer) ?? this.issue(peer, !message.system)
      ids.add(requestId)
      cancelStep = this.transact(requestId, bytes, request, (result) => {
        const isMisdirected = result.status === 'not-root' || result.status === 'never-arrived'
        if (key !== undefined && result.status !== 'done') resolver.forget(key)
        if (key === undefined || !isMisdirected) return finish(resultOf(result, peer, topic))
        // The peer itself says that it has not run it, and would say so again for that id.
        if (result.status === 'not-root' && ids.delete(requestId)) this.release(requestId)
        const timer = clock.timer(resolve)
        timer.after(backoff.next())
        cancelStep = () => timer.clear()
      })
    }
    const resolve = (): void => {
      const peer = key === undefined ? target : resolver.cached(key)
      isSearching = peer === undefined
      if (peer !== undefined) ask(peer)
      else cancelStep = resolver.find(target, ask)
    }
    resolve()
    return cancel
  }

  stop(): void {
    this.pending.failAll(() => new NotRunningError())
  }

  private transact(
    requestId: RequestId,
    message: Uint8Array,
    { planFor, message: { key } }: Request,
    ended: (result: TransactionResult) => void,
  ): Cancel {
    const { peer, id, floor } = requestId
    const cancel = (): void => {
      transaction.stop()
      requestId.transaction = undefined
    }
    const transaction = new Transaction(this.context.clock, this.records, {
      peer,
      id,
      floor,
      message,
      plan: planFor(peer),
      isReplaceable: key !== undefined,
      end: (result) => {
        if (requestId.transaction !== transaction) return
        cancel()
        ended(result)
      },
    })
    requestId.transaction = transaction
    transaction.start()
    return cancel
  }

  private issue(peer: Guid, isKept: boolean): RequestId {
    let requests = this.byPeer.get(peer)
    if (!requests) {
      requests = { nextId: this.nextId, floor: this.nextId, ids: new Map() }
      this.byPeer.set(peer, requests)
    }
    this.nextId++
    const id = requests.nextId++
    const requestId = { peer, id, floor: requests.floor, isKept, transaction: undefined }
    requests.ids.set(id, requestId)
    return requestId
  }

  private release({ peer, id, isKept }: RequestId): void {
    if (isKept) this.reports.note(peer, id, 'taken', REPORT_DELAY_MS.small)
    const requests = this.byPeer.get(peer) as PeerRequests
    const { ids } = requests
    ids.delete(id)
    if (ids.size === 0) this.byPeer.delete(peer)
    else while (!ids.has(requests.floor)) requests.floor++
  }

  private replied(body: Uint8Array, peer: Guid, by: Guid | undefined): void {
    const { reports } = this
    const reply = decodeReply(body)
    const requestId = this.find(peer, reply.id)
    requestId?.transaction?.replied(reply, by)
    // The peer may be waiting for room that a lost report would have made.
    if (requestId && reply.status === 'running') reports.repeat(peer, REPORT_DELAY_MS.large)
    else if (body.length > MAX_RECORD_BYTES && !this.find(peer, reply.id)) {
      reports.note(peer, reply.id, 'taken', REPORT_DELAY_MS.large)
    }
  }

  /** The first fragment of a request stands for all of it, and starts with its id. */
  private returned({ piece, fragment, to, bounce }: Returned, isRequest: boolean): void {
    if (fragment && fragment.index > 0) return
    const id = new Reader(piece.body.subarray(fragment ? FRAGMENT_HEADER_BYTES : 0)).u48()
    this.find(to.peer, id)?.transaction?.returned(bounce, isRequest)
  }

  private find(peer: Guid, id: number): RequestId | undefined {
    return this.byPeer.get(peer)?.ids.get(id)
  }
}

function resultOf(
  { status, data, rttMs }: TransactionResult,
  from: Guid,
  topic: string,
): TimedReply | Error {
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
