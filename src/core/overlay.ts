// One node's core: puts the parts together, and nothing else.

import { Channels } from './channels/channels.js'
import { Clock } from './clock.js'
import type { Context } from './context.js'
import { createCounters } from './counters.js'
import { deriveGuid, type Guid } from './guid.js'
import type { Conduit, Endpoint, Host } from './host.js'
import { Links } from './link/links.js'
import { Membership } from './membership/membership.js'
import { OwnContact } from './membership/own-contact.js'
import type { SeedLists } from './membership/seeds.js'
import { Messaging } from './messaging/messaging.js'
import { AliasRanking } from './objects/alias-ranking.js'
import { aliasesOf, keepPublished } from './objects/aliases.js'
import { Pointers } from './objects/pointers.js'
import { Queries } from './routing/queries.js'
import { Router } from './routing/router.js'
import { describeLink, describeSlots } from './table/snapshot.js'
import { Table } from './table/table.js'
import type { Status } from './types.js'
import { randomId } from './wire/bytes.js'

export interface OverlayOptions extends SeedLists {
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
  readonly router: Router
  readonly queries: Queries
  readonly channels: Channels
  readonly messaging: Messaging
  readonly membership: Membership

  private readonly pointers: Pointers
  private readonly aliases: Guid[]

  constructor(host: Host, options: OverlayOptions) {
    const self = deriveGuid(host.crypto, 'node', host.crypto.publicKey)
    const incarnation = randomId(host.crypto)
    const context = { self, incarnation, host, clock: new Clock(host), counters: createCounters() }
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

    this.pointers = new Pointers(context, this.router)
    this.aliases = aliasesOf(host.crypto, self, options.aliases)
    keepPublished(context, table, this.pointers, this.aliases)
    const ranking = new AliasRanking(context, this.queries)
    channels.bestAliases = (peer, available, wanted) => ranking.best(peer, available, wanted)
  }

  get guid(): Guid {
    return this.context.self
  }

  /** `started` hears of the first attempt to join. After a failure the node keeps trying. */
  start(started: (error?: Error) => void): void {
    this.membership.start(started)
  }

  tick(): void {
    this.context.clock.run()
  }

  receiveDatagram(packet: Uint8Array, source: Endpoint): void {
    this.links.receivePacket(packet, source)
  }

  accept(conduit: Conduit): void {
    this.links.accept(conduit)
  }

  status(): Status {
    return {
      guid: this.guid,
      joined: this.membership.hasJoined,
      table: describeSlots(this.table),
      links: this.links.all().map(describeLink),
      aliases: [...this.aliases],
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
      pointers: this.pointers.size,
      ...this.messaging.sizes,
    }
  }

  /** Flushes and leaves politely. Calls that are still waiting then fail. */
  stop(done: () => void): void {
    this.membership.leave(() => {
      this.context.clock.stop()
      this.messaging.stop()
      this.queries.stop()
      this.links.stop()
      done()
    })
  }
}
