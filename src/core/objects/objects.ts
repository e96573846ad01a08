// Puts together the parts that publish objects and aliases, keep their pointers, and find them.

import type { Channels } from '../channels/channels.js'
import type { Context } from '../context.js'
import { NoSuchObjectError } from '../errors.js'
import type { Guid } from '../guid.js'
import { Deaths } from '../link/deaths.js'
import type { Links } from '../link/links.js'
import type { Messaging } from '../messaging/messaging.js'
import type { Finding } from '../messaging/resolver.js'
import type { Queries } from '../routing/queries.js'
import type { Router } from '../routing/router.js'
import type { Slot, Table } from '../table/table.js'
import { AliasRanking } from './alias-ranking.js'
import { aliasesOf, below } from './aliases.js'
import { Guiding } from './guiding.js'
import { Intake } from './intake.js'
import { OwnPointers } from './own-pointers.js'
import { Pointers } from './pointers.js'
import { Publisher } from './publisher.js'
import { Receipts } from './receipts.js'
import type { Found } from './search.js'
import { Searches } from './searches.js'
import { Spreading } from './spreading.js'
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
    const receipts = new Receipts(context, router)
    const holds = (object: Guid): boolean => this.publisher.holds(object)
    new Intake(context, links, messaging, pointers, receipts)
    new Spreading(context, table, links, messaging, pointers, receipts)
    this.pointers = pointers
    this.own = new OwnPointers(context, pointers)
    this.publisher = new Publisher(context, this.own, receipts)
    const deaths = new Deaths(context, links)
    const mayBeAlive = (slot: Slot): boolean => slot.some(({ guid }) => !deaths.isDead(guid))
    const guiding = new Guiding(context, links, router, pointers, {
      holds,
      standsIn: (key) => table.towards(key, mayBeAlive) !== undefined,
      bounced: (bounce) => this.searches.bounced(bounce),
    })
    this.searches = new Searches(context, table, router, guiding, deaths)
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
