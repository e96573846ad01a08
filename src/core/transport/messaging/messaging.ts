// Topics, messages and requests, as the rest of the node and the application use them.

import type { Guid } from '../../base/guid.js'
import type { Cancel } from '../../base/host.js'
import { Signal } from '../../base/signal.js'
import type { Address, PathOptions, Redundancy, Undeliverable } from '../../base/types.js'
import { checkAllowed } from '../../identity/access.js'
import { LEAST_PATIENCE } from '../../routing/hold-queue.js'
import { EMPTY } from '../../wire/bytes.js'
import type { Constraint } from '../../wire/constraint.js'
import type { Channels } from '../channels/channels.js'
import { CONTROL, PATIENT, type Plan, RETRIED } from '../channels/delivery.js'
import type { RoutingParts } from '../routing-parts.js'
import type { Queued } from './blocked-senders.js'
import { KeyedMessages } from './keyed-messages.js'
import { Messages } from './messages.js'
import { Records } from './records.js'
import { type Answered, type Request, Requester } from './requester.js'
import { type Find, Resolver } from './resolver.js'
import { Responder } from './responder.js'
import { Topics } from './topics.js'

/** A root that is out of date corrects the sender, but one that has crashed cannot. */
const ROOT_MEMORY_MS = 2000
const INQUIRY_TIMEOUT_MS = 5000

/** Its arguments have been checked by whoever took them from the application. */
export interface Outgoing extends Redundancy, PathOptions {
  readonly address: Address
  readonly topic: string
  readonly data: Uint8Array
  readonly timeoutMs: number
}

/** The part that knows where objects are. */
export interface Locator {
  readonly find: Find
  holds(object: Guid): boolean
}

interface MessagingParts extends RoutingParts {
  readonly channels: Channels
  readonly objects: Locator
}

export class Messaging {
  readonly undeliverable = new Signal<[Undeliverable]>()
  readonly topics: Topics
  private readonly records: Records
  private readonly messages: Messages
  private readonly keyed: KeyedMessages
  private readonly requester: Requester
  private readonly responder: Responder

  constructor(private readonly parts: MessagingParts) {
    const { context, table, queries, channels, objects } = parts
    const { clock } = context
    const records = new Records(clock, channels)
    const roots = new Resolver(clock, table, ROOT_MEMORY_MS, (key, done) => ({
      cancel: queries.ask({ address: { key }, timeoutMs: Infinity }, (answer) =>
        done(answer instanceof Error ? answer : answer.node),
      ),
    }))
    // A request that has left for a dead holder cannot go to another, so each search is fresh.
    const holders = new Resolver(clock, table, 0, objects.find)
    this.records = records
    this.topics = new Topics(context)
    this.messages = new Messages(
      context,
      records,
      this.topics,
      this.undeliverable,
      (address, topic, done) =>
        this.call({ address, topic, data: EMPTY, timeoutMs: INQUIRY_TIMEOUT_MS }, done),
    )
    this.responder = new Responder(parts, records, this.topics)
    this.requester = new Requester(context, records, this.responder.reports, ({ isObject }) =>
      isObject ? holders : roots,
    )
    this.keyed = new KeyedMessages(clock, this.requester, this.undeliverable)
    this.topics.handleSystem('ping', () => undefined)
  }

  /** Of the application's messages that have not left yet, or not been taken by a key's root. */
  get unsentBytes(): number {
    return this.parts.channels.backlogBytes + this.keyed.underWayBytes
  }

  /** Above 0 while the fate of any plain message is open. */
  get unsettled(): number {
    return this.messages.unsettled + this.keyed.underWayBytes
  }

  get sizes(): Record<string, number> {
    return {
      unsettled: this.messages.unsettled,
      requests: this.requester.size,
      fragmentBytes: this.records.reassembly.bytes,
      replyBytes: this.responder.callers.keptBytes,
    }
  }

  /**
   * Returns nothing if the message is queued already. Otherwise `queued` is called later.
   * Like `request`, it throws for an unknown name, or if policy plainly leaves no route.
   */
  send(outgoing: Outgoing, queued: Queued): Cancel | undefined {
    const { address, topic, data, timeoutMs } = outgoing
    if (typeof address !== 'string') return this.keyed.send(this.admit(outgoing, true), queued)
    const { context, policies } = this.parts
    const plan = planOf(outgoing, PATIENT, policies.permit(address, topic, outgoing))
    context.counters.messagesSent++
    const message = { system: false, oneWay: false, key: undefined, isObject: false, topic, data }
    return this.messages.send(address, message, plan, timeoutMs, queued)
  }

  request(outgoing: Outgoing, done: Answered): Cancel {
    return this.requester.request(this.admit(outgoing, false), done)
  }

  /** A request on one of the overlay's own topics. */
  call(outgoing: Outgoing, done: Answered): Cancel {
    return this.requester.request(
      requestOf(outgoing, () => CONTROL, true, false),
      done,
    )
  }

  ping(address: Address, timeoutMs: number, done: Answered): Cancel {
    if (typeof address === 'string') checkAllowed(this.parts.context, address)
    return this.call({ address, topic: 'ping', data: EMPTY, timeoutMs }, done)
  }

  /** The first step of stopping: what needs an answer, or gives one, no longer waits. */
  beginStop(): void {
    this.topics.endGrace()
    this.messages.beginStop()
  }

  /** The second: plain messages that are still open are reported as undeliverable. */
  giveUpMessages(): void {
    this.messages.giveUp()
    this.keyed.giveUp()
  }

  /** The third, while there are still links: callers hear of requests that get no reply. */
  giveUpRequests(): void {
    this.responder.giveUp()
  }

  stop(): void {
    this.giveUpMessages()
    this.requester.stop()
  }

  private admit(outgoing: Outgoing, oneWay: boolean): Request {
    const { context, policies } = this.parts
    const { address, topic, policy } = outgoing
    if (typeof address === 'string') policies.permit(address, topic, outgoing)
    else policies.check(outgoing)
    const planFor = (peer: Guid): Plan =>
      planOf(outgoing, RETRIED, policies.constraintFor(peer, topic, policy))
    context.counters.messagesSent++
    return requestOf(outgoing, planFor, false, oneWay)
  }
}

/** Turns the options of `send` and `request` into what the channel and the router read. */
function planOf(outgoing: Outgoing, usual: Plan, constraint: Constraint | undefined): Plan {
  const { copies = 1, expectedCopies, viaAliases, prefer } = outgoing
  if (!constraint && copies <= 1 && !expectedCopies && !viaAliases && !prefer) return usual
  // Even a request that has copies must hear that it is denied.
  const patience = Math.max(usual.patience, constraint ? LEAST_PATIENCE : 0)
  const plan = { ...usual, patience, viaAliases, prefer, constraint }
  // A message always takes at least one route, so a target below 1 means the same as 1.
  if (expectedCopies) {
    return { ...plan, spread: { rule: 'expected', count: Math.max(expectedCopies, 1) } }
  }
  return copies > 1 ? { ...plan, spread: { rule: 'copies', count: copies } } : plan
}

function requestOf(
  outgoing: Outgoing,
  planFor: Request['planFor'],
  system: boolean,
  oneWay: boolean,
): Request {
  const { address, topic, data, timeoutMs } = outgoing
  const isObject = typeof address !== 'string' && 'object' in address
  const key = typeof address === 'string' ? undefined : isObject ? address.object : address.key
  const message = { system, oneWay, key, isObject, topic, data }
  return { target: key ?? (address as string), message, planFor, timeoutMs }
}
