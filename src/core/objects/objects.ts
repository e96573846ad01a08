// Puts together the parts that publish objects and aliases, keep their pointers, and find them.

import type { Context } from '../base/context.js'
import { NoSuchObjectError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'
import { CrashDetector } from '../link/crash-detector.js'
import type { Links } from '../link/links.js'
import { AliasRanking } from '../routing/alias-ranking.js'
import type { Queries } from '../routing/queries.js'
import type { Router } from '../routing/router.js'
import type { Slot, Table } from '../routing/table.js'
import type { Channels } from '../transport/channels/channels.js'
import type { Messaging } from '../transport/messaging/messaging.js'
import type { Finding } from '../transport/messaging/resolver.js'
import { aliasesOf, below } from './aliases.js'
import { OwnPointers } from './own-pointers.js'
import { PointerForwarder } from './pointer-forwarder.js'
import { PointerReceiver } from './pointer-receiver.js'
import { Pointers } from './pointers.js'
import { PublishAcks } from './publish-acks.js'
import { Publisher } from './publisher.js'
import type { Found } from './search.js'
import { SearchRouter } from './search-router.js'
import { Searches } from './searches.js'
import { ALIAS_TRAIL } from './trails.js'

interface ObjectParts {
  readonly context: Context
  readonly links: Links
  readonly table: Table
  readonly router: Router
  readonly queries: Queries
  readonly channels: Channels
  readonly messaging: Messaging
}

export class Objects {
  readonly aliases: readonly Guid[]
  readonly pointers: Pointers
  readonly publisher: Publisher
  readonly searches: Searches
  private readonly own: OwnPointers

  constructor(parts: ObjectParts, aliases: number) {
    const { context, links, table, router, queries, channels, messaging } = parts
    const pointers = new Pointers(context)
    const acks = new PublishAcks(context, router)
    const holds = (object: Guid): boolean => this.publisher.holds(object)
    new PointerReceiver(context, links, messaging, pointers, acks)
    new PointerForwarder(context, table, links, messaging, pointers, acks)
    this.pointers = pointers
    this.own = new OwnPointers(context, pointers)
    this.publisher = new Publisher(context, this.own, acks)
    const crashes = new CrashDetector(context, links)
    const mayBeAlive = (slot: Slot): boolean => slot.some(({ guid }) => !crashes.isDead(guid))
    const searchRouter = new SearchRouter(context, links, router, pointers, {
      holds,
      standsIn: (key) => table.towards(key, mayBeAlive) !== undefined,
      bounced: (bounce) => this.searches.bounced(bounce),
    })
    this.searches = new Searches(context, table, router, searchRouter, crashes)
    messaging.objects = {
      holds,
      find: (object, done) =>
        this.first(object, Infinity, false, (found) =>
          done(found instanceof Error ? found : found.guid),
        ),
    }

    this.aliases = aliasesOf(context.host.crypto, context.self, aliases)
    this.own.lay(this.aliases, [ALIAS_TRAIL])
    router.waypoints.descend = (alias, node) => below(pointers, alias, node)
    const ranking = new AliasRanking(context, queries)
    channels.bestAliases = (peer, available, wanted) => ranking.best(peer, available, wanted)
  }

  /** The first holder that answers. Calls `done` later, and once unless it is cancelled. */
  first(
    object: Guid,
    timeoutMs: number,
    isTraced: boolean,
    done: (result: Found | Error) => void,
  ): Finding {
    const search = this.searches.start(object, timeoutMs, isTraced)
    search.next((result) => {
      search.close()
      done(result ?? new NoSuchObjectError(object))
    })
    return { cancel: () => search.close(), hasLead: () => search.hasLead }
  }

  /** The first step of leaving, while there are still links to say so on. */
  withdraw(): void {
    this.publisher.stop()
    this.own.stop()
  }
}
