// Puts together the parts that publish objects and aliases, and that find them.

import type { Context } from '../base/context.js'
import { NoSuchObjectError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'
import { aliasesOf } from '../identity/salted-guids.js'
import { CrashDetector } from '../link/crash-detector.js'
import type { Links } from '../link/links.js'
import type { Router } from '../routing/router.js'
import type { Slot, Table } from '../routing/table.js'
import type { Locator } from '../transport/messaging/messaging.js'
import type { Find, Finding } from '../transport/messaging/resolver.js'
import { OwnPointers } from './own-pointers.js'
import type { Pointers } from './pointers.js'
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
  readonly pointers: Pointers
}

export class Objects implements Locator {
  readonly aliases: readonly Guid[]
  readonly acks: PublishAcks
  readonly publisher: Publisher
  readonly searches: Searches
  private readonly own: OwnPointers

  constructor({ context, links, table, router, pointers }: ObjectParts, aliases: number) {
    this.aliases = aliasesOf(context.host.crypto, context.self, aliases)
    this.acks = new PublishAcks(context, router)
    this.own = new OwnPointers(context, pointers)
    this.publisher = new Publisher(context, this.own, this.acks)
    const crashes = new CrashDetector(context, links)
    const mayBeAlive = (slot: Slot): boolean => slot.some(({ guid }) => !crashes.isDead(guid))
    const searchRouter = new SearchRouter(context, links, router, pointers, {
      holds: (object) => this.holds(object),
      standsIn: (key) => table.towards(key, mayBeAlive) !== undefined,
      bounced: (bounce) => this.searches.bounced(bounce),
    })
    this.searches = new Searches(context, table, router, searchRouter, crashes)
  }

  start(): void {
    this.own.lay(this.aliases, [ALIAS_TRAIL])
  }

  holds(object: Guid): boolean {
    return this.publisher.holds(object)
  }

  readonly find: Find = (object, done) =>
    this.first(object, Infinity, false, (found) =>
      done(found instanceof Error ? found : found.guid),
    )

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
