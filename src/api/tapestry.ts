// The public calls, on any host. Each checks its arguments, and turns the core's callbacks into
// promises and events.

import type { Multiaddr } from '@multiformats/multiaddr'
import { TypedEventEmitter } from 'main-event'
import { InvalidArgumentError, NotRunningError } from '../core/base/errors.js'
import { type Guid, parseGuid } from '../core/base/guid.js'
import type { Cancel } from '../core/base/host.js'
import type { Address, Hop, LinkHistory, Reply, Status } from '../core/base/types.js'
import { stateOf } from '../core/link/link-facts.js'
import type { Overlay } from '../core/overlay.js'
import type { TimedReply } from '../core/transport/messaging/requester.js'
import { checkAddress, checkTopic } from './arguments.js'
import { checkGroup, JoinedGroup } from './group.js'
import { topicHandlerOf } from './handlers.js'
import { holdersOf } from './holders.js'
import { checkProtect, checkTrace, checkWithin } from './path-options.js'
import type { Platform, StreamAcceptor } from './platform.js'
import { ProtectionHandle } from './protection.js'
import { overlayOf, type Runtime } from './runtime.js'
import { checkOutgoing, NO_OPTIONS, type SendOptions } from './send-options.js'
import { Sender } from './sender.js'
import { connectStream, serviceOf } from './streams.js'
import type {
  AcceptOptions,
  ConnectOptions,
  Group,
  GroupOptions,
  Handler,
  Holder,
  Protection,
  ProtectOptions,
  Tapestry,
  TapestryEvents,
  TraceOptions,
} from './types.js'
import { checkSignal, checkWait, type WaitOptions, wait } from './wait.js'

/** A handler or an acceptor. */
interface Registration {
  install(overlay: Overlay): Cancel
  remove: Cancel | undefined
}

/** A host's subclass says where the node is and how it stops, and calls `attach` as it starts. */
export abstract class TapestryApi<AppStream>
  extends TypedEventEmitter<TapestryEvents>
  implements Tapestry
{
  readonly guid: Guid
  readonly #platform: Platform<AppStream>
  readonly #sender: Sender
  /** Kept here, since they may be set before the core starts and outlast a restart of libp2p. */
  readonly #registrations = new Map<string, Registration>()
  #runtime: Runtime | undefined

  constructor(platform: Platform<AppStream>, guid: Guid) {
    super()
    this.#platform = platform
    this.#sender = new Sender(platform)
    this.guid = guid
  }

  abstract get addresses(): string[]

  async join(
    addresses: ReadonlyArray<string | Multiaddr>,
    options: WaitOptions = {},
  ): Promise<void> {
    const seeds = this.#platform.parseSeeds('join', addresses ?? null)
    const timeoutMs = checkWait(options)
    this.#running()
    // The hello names the UDP port.
    await this.#runtime?.listen()
    checkSignal(options.signal)
    const { membership } = this.#running()
    if (seeds.length === 0) return
    await wait<undefined>(options, (done) => membership.seeds.add(seeds, timeoutMs, done))
  }

  handle(topic: string, handler: Handler): () => void {
    checkTopic(topic)
    if (typeof handler !== 'function') throw new InvalidArgumentError('a handler is a function')
    const safe = topicHandlerOf(handler)
    return this.#register(`the topic ${JSON.stringify(topic)} has a handler already`, (overlay) =>
      overlay.messaging.topics.handle(topic, safe),
    )
  }

  accept(
    name: string,
    acceptor: StreamAcceptor<AppStream>,
    options: AcceptOptions = {},
  ): () => void {
    const service = serviceOf(this.#platform, name, acceptor, options)
    return this.#register(`the service ${JSON.stringify(name)} is accepted already`, (overlay) =>
      overlay.streams.accept(name, service),
    )
  }

  async connect(guid: Guid, service: string, options: ConnectOptions = {}): Promise<AppStream> {
    return connectStream(this.#platform, this.#running().streams, guid, service, options)
  }

  /** Not `async`, which would cost each message a promise. */
  send(
    address: Address,
    topic: string,
    data: Uint8Array,
    options: SendOptions = NO_OPTIONS,
  ): Promise<void> {
    try {
      const outgoing = checkOutgoing(address, topic, data, options)
      return this.#sender.send(this.#running().messaging, outgoing, options)
    } catch (error) {
      return Promise.reject(error)
    }
  }

  async request(
    address: Address,
    topic: string,
    data: Uint8Array,
    options: SendOptions = NO_OPTIONS,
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
      const flow = new ProtectionHandle(flows, terms, (error) => done(error ?? flow))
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
    await this.#platform.yieldIfBusy()
  }

  async unpublish(guid: Guid, options: WaitOptions = {}): Promise<void> {
    checkWait(options)
    this.#running().objects.publisher.unpublish(parseGuid(guid))
  }

  async *locate(guid: Guid, options: WaitOptions = {}): AsyncGenerator<Holder, void, undefined> {
    for await (const { found, links } of holdersOf(() => this.#running(), guid, options)) {
      yield { guid: found.guid, addresses: this.#platform.addressesOf(found, links) }
    }
  }

  async joinGroup(name: string, options: GroupOptions = {}): Promise<Group> {
    const timeoutMs = checkGroup(name, options)
    const { groups } = this.#running()
    return wait<Group>(options, (done) => {
      const group = new JoinedGroup(this.#platform, groups, name, options, timeoutMs, (error) =>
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
    links.changes.listen(({ peer, state, path: { transport } }, before) => {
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
