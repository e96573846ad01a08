// One node's core: puts the parts together, and nothing else.

import { Clock } from './base/clock.js'
import type { Context } from './base/context.js'
import { createCounters } from './base/counters.js'
import { deriveGuid, type Guid } from './base/guid.js'
import type { Cancel, Endpoint, Host, LinkStream } from './base/host.js'
import type { Address, Hop, LinkHistory, PathOptions, Status } from './base/types.js'
import { Groups } from './groups/groups.js'
import { type AccessLists, admitting } from './identity/access.js'
import { summarise } from './link/history.js'
import { Links } from './link/links.js'
import { OwnContact } from './link/own-contact.js'
import { Membership } from './membership/membership.js'
import type { SeedLists } from './membership/seeds.js'
import { Objects } from './objects/objects.js'
import { Queries } from './routing/queries.js'
import { Router } from './routing/router.js'
import { type PathSettings, Paths } from './routing/selection/selector.js'
import { describeLink, describeSlots } from './routing/snapshot.js'
import { Table } from './routing/table.js'
import { Channels } from './transport/channels/channels.js'
import { Messaging } from './transport/messaging/messaging.js'
import { ProtectedFlows } from './transport/protection/protected-flows.js'
import { Streams } from './transport/streams/streams.js'
import { randomId } from './wire/bytes.js'

export interface OverlayOptions extends SeedLists, PathSettings, AccessLists {
  readonly aliases: number
}

export interface TraceOrder extends PathOptions {
  readonly address: Address
  /** For the policies that match by topic. */
  readonly topic?: string
  readonly timeoutMs: number
}

/**
 * The host drives it: `tick` at the time last asked for with `wakeAt`, `receiveDatagram` for each
 * UDP packet, and `accept` for each inbound stream. No call blocks, and none may be nested in
 * another from the host. After `stop` has finished, the host makes no more calls.
 */
export class Overlay {
  readonly context: Context
  readonly links: Links
  readonly table: Table
  readonly router: Router
  readonly queries: Queries
  readonly channels: Channels
  readonly messaging: Messaging
  readonly membership: Membership
  readonly objects: Objects
  readonly paths: Paths
  readonly flows: ProtectedFlows
  readonly streams: Streams
  readonly groups: Groups

  constructor(host: Host, options: OverlayOptions) {
    const self = deriveGuid(host.crypto, 'node', host.crypto.publicKey)
    const incarnation = randomId(host.crypto)
    const [clock, admits] = [new Clock(host), admitting(self, options)]
    const context = { self, incarnation, host, clock, counters: createCounters(), admits }
    const contact = new OwnContact(host, () => this.links.all())
    this.context = context
    this.links = new Links(context, () => contact.get())
    this.table = new Table(self, this.links)
    this.router = new Router(context, this.table, this.links)
    this.queries = new Queries(context, this.router)
    this.channels = new Channels(context, this.links, this.router, options.aliases)
    this.messaging = new Messaging(context, this.table, this.queries, this.channels)
    const { table, links, channels, messaging } = this
    this.membership = new Membership(context, table, links, channels, messaging, options)
    this.objects = new Objects(this, options.aliases)
    this.paths = new Paths(this, options)
    this.flows = new ProtectedFlows(this)
    this.streams = new Streams(this)
    this.groups = new Groups(this)
  }

  get guid(): Guid {
    return this.context.self
  }

  /** `started` hears of the first attempt to join. After a failure the node keeps trying. */
  start(started: (error?: Error) => void): void {
    this.membership.start((error) => {
      this.messaging.topics.early.started()
      started(error)
    })
  }

  tick(): void {
    this.context.clock.run()
  }

  receiveDatagram(packet: Uint8Array, source: Endpoint): void {
    this.links.receivePacket(packet, source)
  }

  accept(stream: LinkStream): void {
    this.links.accept(stream)
  }

  /** The hops that a message takes now. For a key or an object, those of the search for its node. */
  trace(order: TraceOrder, done: (result: Hop[] | Error) => void): Cancel {
    const { address, timeoutMs, topic, policy, prefer } = order
    const answered = (answer: { hops: Hop[] } | Error): void =>
      done(answer instanceof Error ? answer : answer.hops)
    const { policing } = this.messaging
    policing.check(order)
    if (typeof address !== 'string') {
      return 'object' in address
        ? this.objects.first(address.object, timeoutMs, true, answered).cancel
        : this.queries.ask({ address, timeoutMs }, answered)
    }
    this.messaging.checkAllowed(address)
    const constraint = policing.constraintFor(address, topic, policy)
    const guard = this.flows.guardOf(address)
    const first = guard ? guard.first : prefer && this.paths.firstHop(address, prefer, constraint)
    return this.queries.ask({ address, timeoutMs, constraint, first }, answered)
  }

  linkHistory(peer: Guid, withinMs: number): LinkHistory {
    return this.links.get(peer)?.history.query(withinMs, this.context.clock.now()) ?? summarise([])
  }

  status(): Status {
    return {
      guid: this.guid,
      joined: this.membership.hasJoined,
      joinFailures: this.membership.joinFailures,
      isPrivate: this.context.host.crypto.network !== undefined,
      duplicates: this.links.duplicates.guids,
      table: describeSlots(this.table),
      links: this.links.all().map(describeLink),
      aliases: [...this.objects.aliases],
      objects: { published: this.objects.publisher.size, pointers: this.objects.pointers.size },
      groups: this.groups.status(),
      paths: this.paths.status(),
      flows: this.flows.status(),
      counters: { ...this.context.counters },
    }
  }

  /** How much of each kind of state the node holds, for checks that all of it is bounded. */
  sizes(): Record<string, number> {
    return {
      timers: this.context.clock.size,
      entries: this.table.size,
      links: this.links.all().length,
      linkBytes: this.links.all().reduce((sum, link) => sum + link.heldBytes, 0),
      parked: this.router.parked,
      copies: this.router.remembered,
      queries: this.queries.size,
      channels: this.channels.size,
      unsentBytes: this.messaging.unsentBytes,
      pointers: this.objects.pointers.size,
      searches: this.objects.searches.size,
      ...this.messaging.sizes,
      flows: this.flows.size,
      ...this.paths.sizes,
      ...this.streams.sizes,
      ...this.groups.sizes,
    }
  }

  /** Flushes and leaves politely. Calls that are still waiting then fail. */
  stop(done: () => void): void {
    this.objects.withdraw()
    this.streams.stop(() => this.leave(done))
  }

  private leave(done: () => void): void {
    this.groups.leaveAll(() =>
      this.membership.leave(() => {
        this.flows.stop()
        this.context.clock.stop()
        this.messaging.stop()
        this.queries.stop()
        this.objects.searches.stop()
        this.links.stop()
        done()
      }),
    )
  }
}
