// A node as a scenario sees it: one identity and its handlers, through crashes and restarts.

import { InvalidArgumentError, LimitError, PolicyError } from '../../src/core/base/errors.js'
import type { Guid } from '../../src/core/base/guid.js'
import type { Cancel, Crypto } from '../../src/core/base/host.js'
import { DEFAULT_TIMEOUT_MS } from '../../src/core/base/limits.js'
import type {
  Address,
  Hop,
  LinkStatus,
  Message,
  PathOptions,
  Redundancy,
  Reply,
  Status,
  Undeliverable,
} from '../../src/core/base/types.js'
import type { AccessLists } from '../../src/core/identity/access.js'
import type { Seed } from '../../src/core/membership/seeds.js'
import type { Next } from '../../src/core/objects/search.js'
import type { Overlay, RoutingOptions } from '../../src/core/overlay.js'
import type { TopicHandler } from '../../src/core/transport/messaging/topics.js'
import type { Protection } from '../../src/core/transport/protection/protection.js'
import type { Machine } from './machine.js'
import type { Network } from './network.js'
import type { Pending } from './pending.js'
import { Process } from './process.js'
import type { Random } from './random.js'
import { type JoinOptions, SimMember } from './sim-member.js'
import { SimStream } from './sim-stream.js'

/** What a call may throw at once. Anything else is a bug. */
const REFUSALS = [InvalidArgumentError, LimitError, PolicyError]

export interface CallOptions extends Redundancy, PathOptions {
  timeoutMs?: number
}

export interface NodeSettings extends RoutingOptions, AccessLists {
  aliases?: number
  bootstrap?: readonly SimNode[]
}

export class SimNode {
  /** The first attempt to join, in this life. */
  started: Pending<'joined'> = {}
  /** How many times it has been started. */
  life = 0
  readonly undeliverable: Undeliverable[] = []
  /** The lives that have ended by `stop`. */
  readonly politeLives = new Set<number>()
  process: Process
  private isLeaving = false
  private readonly cancels = new WeakMap<Pending<unknown>, Cancel>()
  private readonly handlers = new Map<string, TopicHandler>()

  constructor(
    private readonly network: Network,
    machine: Machine,
    private readonly createCrypto: (random: Random) => Crypto,
    private readonly random: Random,
    private readonly settings: NodeSettings,
  ) {
    this.process = this.boot(machine, settings.bootstrap ?? [], [])
  }

  get overlay(): Overlay {
    return this.process.overlay
  }

  get guid(): Guid {
    return this.overlay.guid
  }

  get machine(): Machine {
    return this.process.machine
  }

  get isRunning(): boolean {
    return this.process.isAlive && !this.isLeaving
  }

  status(): Status {
    return this.overlay.status()
  }

  linkTo(peer: SimNode): LinkStatus | undefined {
    return this.status().links.find(({ guid }) => guid === peer.guid)
  }

  handle(topic: string, handler: (message: Message) => Uint8Array | undefined): void {
    this.handleLater(topic, (message, done) => done(handler(message)))
  }

  /** For a handler that takes time. */
  handleLater(topic: string, handler: TopicHandler): void {
    this.handlers.set(topic, handler)
    this.overlay.messaging.topics.handle(topic, handler)
  }

  send(
    address: Address,
    topic: string,
    data: Uint8Array,
    options: CallOptions = {},
  ): Pending<'queued'> {
    const outgoing = { timeoutMs: DEFAULT_TIMEOUT_MS, ...options, address, topic, data }
    return this.call((done) => {
      const queued = (error?: Error): void => done(error ?? 'queued')
      return this.overlay.messaging.send(outgoing, queued) ?? queued()
    })
  }

  request(
    address: Address,
    topic: string,
    data: Uint8Array,
    options: CallOptions = {},
  ): Pending<Reply> {
    const outgoing = { timeoutMs: DEFAULT_TIMEOUT_MS, ...options, address, topic, data }
    return this.call((done) => this.overlay.messaging.request(outgoing, done))
  }

  /** As an abort signal does. A call that has ended is left alone. */
  abort(call: Pending<unknown>): void {
    this.process.enter(() => {
      const cancel = this.cancels.get(call)
      if (!cancel || call.result !== undefined) return
      call.result = new DOMException('aborted', 'AbortError')
      cancel()
    })
  }

  ping(address: Address, timeoutMs = DEFAULT_TIMEOUT_MS): Pending<Reply> {
    return this.call((done) => this.overlay.messaging.ping(address, timeoutMs, done))
  }

  trace(address: Address, options: PathOptions & { topic?: string } = {}): Pending<Hop[]> {
    const order = { ...options, address, timeoutMs: DEFAULT_TIMEOUT_MS }
    return this.call((done) => this.overlay.tracer.trace(order, done))
  }

  protect({ guid: peer }: { guid: Guid }, budgetMs: number): Pending<Protection> {
    return this.call((done) => {
      const ready = (error?: Error): void => done(error ?? protection)
      const order = { peer, budgetMs, timeoutMs: DEFAULT_TIMEOUT_MS, ready }
      const protection: Protection = this.overlay.flows.protect(order)
    })
  }

  /** The streams that are opened to that service, in this life. */
  accept(service: string): SimStream[] {
    const { process } = this
    const streams: SimStream[] = []
    this.overlay.streams.accept(service, {
      allows: () => true,
      opened: (stream) => void streams.push(new SimStream(process, stream)),
    })
    return streams
  }

  connect(
    { guid: peer }: { guid: Guid },
    service: string,
    options: PathOptions = {},
  ): Pending<SimStream> {
    const { process } = this
    const order = { ...options, peer, service, timeoutMs: DEFAULT_TIMEOUT_MS }
    return this.call((done) =>
      process.overlay.streams.connect(order, (stream) =>
        done(stream instanceof Error ? stream : new SimStream(process, stream)),
      ),
    )
  }

  publish(object: Guid): Pending<'published'> {
    return this.call((done) => {
      const published = (error?: Error): void => done(error ?? 'published')
      if (!this.overlay.objects.publisher.publish(object, DEFAULT_TIMEOUT_MS, published))
        published()
    })
  }

  unpublish(object: Guid): void {
    this.process.enter(() => this.overlay.objects.publisher.unpublish(object))
  }

  /** The holders, in the order found, up to that many. */
  locate(object: Guid, most = Infinity): Pending<Guid[]> {
    return this.call((done) => {
      const search = this.overlay.objects.searches.start(object, DEFAULT_TIMEOUT_MS)
      const holders: Guid[] = []
      const take: Next = (found) => {
        const isHolder = found && !(found instanceof Error)
        if (isHolder && holders.push(found.guid) < most) return search.nextListed(take)
        search.close()
        done(found instanceof Error ? found : holders)
      }
      search.nextListed(take)
    })
  }

  joinGroup(name: string, options: JoinOptions = {}): SimMember {
    return new SimMember(this.process, name, options)
  }

  /** The machine loses power, so nobody hears of it. */
  crash(): void {
    this.process.end('power-off')
  }

  /** The process ends at once, and the system closes its connections. */
  kill(): void {
    this.process.end('exit')
  }

  stop(): Pending<'stopped'> {
    const { process, life } = this
    this.isLeaving = true
    return this.call((done) =>
      process.overlay.stop(() => {
        process.end('exit')
        this.politeLives.add(life)
        done('stopped')
      }),
    )
  }

  stall(durationMs: number): void {
    this.process.stall(durationMs)
  }

  /** With the same key, and with the peers that it knew, as if from its state folder. */
  restart({ moved = false, bootstrap = this.settings.bootstrap ?? [] } = {}): void {
    const saved = this.overlay.membership
      .knownPeers()
      .flatMap(({ guid, addresses }) => addresses.map((address) => ({ address, peer: guid })))
    this.kill()
    const machine = moved
      ? this.network.addMachine(this.machine.site, this.machine.access)
      : this.machine
    this.process = this.boot(machine, bootstrap, saved)
  }

  private boot(machine: Machine, through: readonly SimNode[], saved: Seed[]): Process {
    const random = this.random.fork()
    const bootstrap = through.map((node) => ({ address: node.machine.address, peer: node.guid }))
    const options = { ...this.settings, aliases: this.settings.aliases ?? 0, bootstrap, saved }
    const process = new Process(this.network, machine, this.createCrypto(random), random, options)
    const { messaging } = process.overlay
    for (const [topic, handler] of this.handlers) messaging.topics.handle(topic, handler)
    messaging.undeliverable.listen((event) => this.undeliverable.push(event))

    const started: Pending<'joined'> = {}
    this.started = started
    this.isLeaving = false
    this.life++
    process.overlay.start((error) => {
      started.result = error ?? 'joined'
    })
    return process
  }

  private call<T>(start: (done: (result: T | Error) => void) => unknown): Pending<T> {
    const pending: Pending<T> = {}
    const done = (result: T | Error): void => {
      pending.result = result
    }
    this.process.enter(() => {
      try {
        const cancel = start(done)
        if (typeof cancel === 'function') this.cancels.set(pending, cancel as Cancel)
      } catch (error) {
        if (!REFUSALS.some((refusal) => error instanceof refusal)) throw error
        done(error as Error)
      }
    })
    return pending
  }
}
