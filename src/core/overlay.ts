// One node's core: puts the parts together, and nothing else.

import { Clock } from './base/clock.js'
import type { Context } from './base/context.js'
import { Counters } from './base/counters.js'
import { deriveGuid, type Guid } from './base/guid.js'
import type { Endpoint, Host, LinkStream } from './base/host.js'
import type { Metric, Policy, Status } from './base/types.js'
import { Groups } from './groups/groups.js'
import { type AccessLists, admitting } from './identity/access.js'
import { Links } from './link/links.js'
import { Membership } from './membership/membership.js'
import type { SeedLists } from './membership/seeds.js'
import { below } from './objects/aliases.js'
import { Objects } from './objects/objects.js'
import { PointerForwarder } from './objects/pointer-forwarder.js'
import { PointerReceiver } from './objects/pointer-receiver.js'
import { Pointers } from './objects/pointers.js'
import { AliasRanking } from './routing/alias-ranking.js'
import { Egress } from './routing/egress.js'
import { Policies } from './routing/policies.js'
import { Queries } from './routing/queries.js'
import { Router } from './routing/router.js'
import { Metrics } from './routing/selection/metrics.js'
import { RouteSelector } from './routing/selection/selector.js'
import { describeSlots } from './routing/snapshot.js'
import { Table } from './routing/table.js'
import { Tracer } from './tracer.js'
import { Channels } from './transport/channels/channels.js'
import { Measurement } from './transport/measurement/measurement.js'
import { Messaging } from './transport/messaging/messaging.js'
import { ProtectedFlows } from './transport/protection/protected-flows.js'
import { Streams } from './transport/streams/streams.js'
import { randomId } from './wire/bytes.js'

export interface RoutingOptions {
  readonly policies?: Readonly<Record<string, Policy>>
  readonly metrics?: Readonly<Record<string, Metric>>
  /** These two are for experiments, which turn them off to see the table's routes alone. */
  readonly shortcuts?: boolean
  takesDetours?(): boolean
}

export interface OverlayOptions extends SeedLists, RoutingOptions, AccessLists {
  readonly aliases: number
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
  readonly pointers: Pointers
  readonly selector: RouteSelector
  readonly router: Router
  readonly queries: Queries
  readonly egress: Egress
  readonly channels: Channels
  readonly objects: Objects
  readonly messaging: Messaging
  readonly measurement: Measurement
  readonly flows: ProtectedFlows
  readonly streams: Streams
  readonly membership: Membership
  readonly groups: Groups
  readonly tracer: Tracer

  /** Each part is given those that it needs, which are all made before it. */
  constructor(host: Host, options: OverlayOptions) {
    const self = deriveGuid(host.crypto, 'node', host.crypto.publicKey)
    const incarnation = randomId(host.crypto)
    const [clock, admits] = [new Clock(host), admitting(self, options)]
    const context = { self, incarnation, host, clock, counters: new Counters(), admits }
    this.context = context
    this.links = new Links(context)
    this.table = new Table(self, this.links)
    this.pointers = new Pointers(context)
    const { links, table, pointers } = this

    const metrics = new Metrics(options.metrics ?? {})
    const policies = new Policies(context, links, metrics, options.policies ?? {})
    this.selector = new RouteSelector(context, links, metrics, options.shortcuts)
    this.router = new Router(context, table, links, policies, {
      relaysTo: (peer) => this.selector.relaysTo(peer),
      belowAlias: (alias, holder) => below(pointers, alias, holder),
      takesDetours: options.takesDetours,
    })
    this.queries = new Queries(context, this.router)
    const { selector, router, queries } = this
    this.egress = new Egress(context, router, selector, new AliasRanking(context, queries))
    const routing = { context, links, table, policies, router, queries, egress: this.egress }

    this.channels = new Channels(context, links, router, this.egress, options.aliases)
    this.objects = new Objects({ ...routing, pointers }, options.aliases)
    const { channels, objects } = this
    this.messaging = new Messaging({ ...routing, channels, objects })
    const transport = { ...routing, channels, messaging: this.messaging }

    this.membership = new Membership(transport, options)
    new PointerReceiver(transport, pointers, objects.acks)
    new PointerForwarder(transport, pointers, objects.acks)
    this.measurement = new Measurement(transport, selector)
    this.flows = new ProtectedFlows(this.measurement.surveyParts)
    this.streams = new Streams(transport)
    this.groups = new Groups(transport)
    this.tracer = new Tracer({ ...routing, objects })
  }

  get guid(): Guid {
    return this.context.self
  }

  /** `started` hears of the first attempt to join. After a failure the node keeps trying. */
  start(started: (error?: Error) => void): void {
    this.objects.start()
    this.membership.seeds.start((error) => {
      this.messaging.topics.started()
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

  status(): Status {
    return {
      guid: this.guid,
      joined: this.membership.seeds.hasJoined,
      joinFailures: this.membership.seeds.failures,
      isPrivate: this.context.host.crypto.network !== undefined,
      duplicates: this.links.duplicates.guids,
      table: describeSlots(this.table),
      links: this.links.all().map((link) => link.status()),
      aliases: [...this.objects.aliases],
      objects: { published: this.objects.publisher.size, pointers: this.pointers.size },
      groups: this.groups.status(),
      paths: this.selector.status(),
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
      ...this.router.sizes,
      queries: this.queries.size,
      channels: this.channels.size,
      unsentBytes: this.messaging.unsentBytes,
      pointers: this.pointers.size,
      searches: this.objects.searches.size,
      ...this.messaging.sizes,
      flows: this.flows.size,
      destinations: this.selector.size,
      heldLinks: this.measurement.heldLinks.size,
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
