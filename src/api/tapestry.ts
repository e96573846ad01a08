// What a node and the service both offer: promises and events over the core's callbacks.

import type { Duplex } from 'node:stream'
import { TypedEventEmitter } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import { InvalidArgumentError, NotRunningError } from '../core/base/errors.js'
import { type Guid, parseGuid } from '../core/base/guid.js'
import type { Cancel } from '../core/base/host.js'
import type { Address, Hop, LinkHistory, Reply, Status } from '../core/base/types.js'
import { stateOf } from '../core/link/link.js'
import type { Overlay } from '../core/overlay.js'
import type { TimedReply } from '../core/transport/messaging/requester.js'
import type { TopicHandler } from '../core/transport/messaging/topics.js'
import { guidOfPublicKey } from '../hosts/node/guids.js'
import { dialableAddresses } from '../libp2p/addresses.js'
import type { Candidates } from '../libp2p/candidates.js'
import { parseAddresses } from '../libp2p/options.js'
import { overlayOf, type Runtime, seedOf, type TapestryComponents } from '../libp2p/runtime.js'
import {
  checkAddress,
  checkGroup,
  checkOutgoing,
  checkSignal,
  checkTopic,
  checkWait,
} from './arguments.js'
import { JoinedGroup } from './group.js'
import { holdersOf } from './holders.js'
import { checkProtect, checkTrace, checkWithin } from './path-options.js'
import { ProtectedFlow } from './protection.js'
import { connectStream, serviceOf } from './streams.js'
import type {
  AcceptOptions,
  Acceptor,
  ConnectOptions,
  Group,
  GroupOptions,
  Handler,
  Holder,
  Protection,
  ProtectOptions,
  SendOptions,
  Tapestry,
  TapestryEvents,
  TraceOptions,
  WaitOptions,
} from './types.js'
import { wait } from './wait.js'

/** A handler or an acceptor. */
interface Registration {
  install(overlay: Overlay): Cancel
  remove: Cancel | undefined
}

export abstract class Facade extends TypedEventEmitter<TapestryEvents> implements Tapestry {
  readonly guid: Guid
  readonly #candidates: Candidates
  /** Kept here, since they may be set before the core starts and outlast a restart of libp2p. */
  readonly #registrations = new Map<string, Registration>()
  #runtime: Runtime | undefined

  constructor(components: TapestryComponents, candidates: Candidates) {
    super()
    this.#candidates = candidates
    this.guid = guidOfPublicKey(components.privateKey.publicKey)
  }

  get addresses(): string[] {
    return this.#candidates.own()
  }

  async join(
    addresses: ReadonlyArray<string | Multiaddr>,
    options: WaitOptions = {},
  ): Promise<void> {
    const seeds = parseAddresses('join', addresses ?? null).map(seedOf)
    const timeoutMs = checkWait(options)
    this.#running()
    // The hello names the UDP port.
    await this.#runtime?.listen()
    checkSignal(options.signal)
    const { membership } = this.#running()
    if (seeds.length === 0) return
    await wait<undefined>(options, (done) => membership.join(seeds, timeoutMs, done))
  }

  handle(topic: string, handler: Handler): () => void {
    checkTopic(topic)
    if (typeof handler !== 'function') throw new InvalidArgumentError('a handler is a function')
    const safe = contain(handler)
    return this.#register(`the topic ${JSON.stringify(topic)} has a handler already`, (overlay) =>
      overlay.messaging.topics.handle(topic, safe),
    )
  }

  accept(name: string, acceptor: Acceptor, options: AcceptOptions = {}): () => void {
    const service = serviceOf(name, acceptor, options)
    return this.#register(`the service ${JSON.stringify(name)} is accepted already`, (overlay) =>
      overlay.streams.accept(name, service),
    )
  }

  async connect(guid: Guid, service: string, options: ConnectOptions = {}): Promise<Duplex> {
    return connectStream(this.#running().streams, guid, service, options)
  }

  /** Not `async`, which would cost each message two more promises. */
  send(
    address: Address,
    topic: string,
    data: Uint8Array,
    options: SendOptions = {},
  ): Promise<void> {
    return wait<undefined>(options, (done) => {
      const outgoing = checkOutgoing(address, topic, data, options)
      return this.#running().messaging.send(outgoing, done)
    })
  }

  async request(
    address: Address,
    topic: string,
    data: Uint8Array,
    options: SendOptions = {},
  ): Promise<Reply> {
    const outgoing = checkOutgoing(address, topic, data, options)
    const { messaging } = this.#running()
    const reply = await wait<Reply>(options, (done) => messaging.request(outgoing, done))
    return { from: reply.from, data: reply.data }
  }

  async ping(to: Address, options: WaitOptions = {}): Promise<{ from: Guid; rtt: number }> {
    const [address, timeoutMs] = [checkAddress(to), checkWait(options)]
    const { messaging } = this.#running()
    const { from, rttMs } = await wait<TimedReply>(options, (done) =>
      messaging.ping(address, timeoutMs, done),
    )
    return { from, rtt: rttMs }
  }

  async trace(to: Address, options: TraceOptions = {}): Promise<Hop[]> {
    const order = checkTrace(to, options)
    const overlay = this.#running()
    return wait<Hop[]>(options, (done) => overlay.tracer.trace(order, done))
  }

  async protect(guid: Guid, options: ProtectOptions): Promise<Protection> {
    const terms = checkProtect(guid, options)
    const { flows } = this.#running()
    return wait<Protection>(options, (done) => {
      const flow = new ProtectedFlow(flows, terms, (error) => done(error ?? flow))
      return () => void flow.close()
    })
  }

  linkHistory(guid: Guid, options: { within?: number } = {}): LinkHistory {
    return this.#running().links.history(parseGuid(guid), checkWithin(options))
  }

  async publish(guid: Guid, options: WaitOptions = {}): Promise<void> {
    const [object, timeoutMs] = [parseGuid(guid), checkWait(options)]
    const { publisher } = this.#running().objects
    await wait<undefined>(options, (done) => publisher.publish(object, timeoutMs, done))
  }

  async unpublish(guid: Guid, options: WaitOptions = {}): Promise<void> {
    checkWait(options)
    this.#running().objects.publisher.unpublish(parseGuid(guid))
  }

  async *locate(guid: Guid, options: WaitOptions = {}): AsyncGenerator<Holder, void, undefined> {
    for await (const found of holdersOf(() => this.#running(), guid, options)) {
      yield { guid: found.guid, addresses: dialableAddresses(found) }
    }
  }

  async joinGroup(name: string, options: GroupOptions = {}): Promise<Group> {
    const timeoutMs = checkGroup(name, options)
    const { groups } = this.#running()
    return wait<Group>(options, (done) => {
      const group = new JoinedGroup(groups, name, options, timeoutMs, (error) =>
        done(error ?? group),
      )
      return () => void group.leave()
    })
  }

  status(): Status {
    if (!this.#runtime) throw new NotRunningError()
    return this.#runtime.overlay.status()
  }

  abstract stop(): Promise<void>

  protected attach(runtime: Runtime): void {
    this.#runtime = runtime
    const { table, links, messaging } = runtime.overlay
    for (const entry of this.#registrations.values()) entry.remove = entry.install(runtime.overlay)
    table.added.listen(({ guid }) => this.#emit('neighbour:add', { guid }))
    table.removed.listen(({ guid }, reason) => this.#emit('neighbour:remove', { guid, reason }))
    messaging.undeliverable.listen((detail) => this.#emit('undeliverable', detail))
    links.changes.listen(({ peer, state, carrier: { transport } }, before) => {
      const wasOn = before.endpoint === undefined ? 'stream' : 'udp'
      if (state === stateOf(before.condition) && transport === wasOn) return
      this.#emit('link:change', { guid: peer, state, transport })
    })
  }

  /** It is known by the complaint that a second one would draw. */
  #register(complaint: string, install: Registration['install']): () => void {
    if (this.#registrations.has(complaint)) throw new InvalidArgumentError(complaint)
    const entry = { install, remove: this.#runtime && install(this.#runtime.overlay) }
    this.#registrations.set(complaint, entry)
    return () => {
      if (this.#registrations.get(complaint) !== entry) return
      this.#registrations.delete(complaint)
      entry.remove?.()
    }
  }

  /** Listeners run once the core is done, so that what they call finds it in order. */
  #emit<Name extends keyof TapestryEvents>(
    name: Name,
    detail: TapestryEvents[Name]['detail'],
  ): void {
    queueMicrotask(() => this.safeDispatchEvent(name, { detail }))
  }

  #running(): Overlay {
    return overlayOf(this.#runtime)
  }
}

/** Whatever a handler throws or returns, the core gets bytes, nothing, or an error. */
function contain(handler: Handler): TopicHandler {
  return (message, done) => {
    const fail = (error: unknown): void => done(errorOf(error))
    const finish = (result: unknown): void => {
      if (result instanceof Uint8Array) done(result)
      else if (result === undefined || result === null) done(undefined)
      else done(new TypeError(`it returned ${typeof result} instead of a Uint8Array`))
    }
    let result: unknown
    try {
      result = handler(message)
    } catch (error) {
      return fail(error)
    }
    if (typeof (result as PromiseLike<unknown>)?.then !== 'function') finish(result)
    else Promise.resolve(result).then(finish, fail)
  }
}

function errorOf(thrown: unknown): Error {
  try {
    return new Error(String(thrown instanceof Error ? thrown.message : thrown))
  } catch {
    return new Error('it threw something that has no text')
  }
}
