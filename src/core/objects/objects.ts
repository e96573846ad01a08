// Puts together the parts that publish objects and aliases, and that find them.

import { NoSuchObjectError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'
import { aliasesOf } from '../identity/salted-guids.js'
import { CrashDetector } from '../link/crash-detector.js'
import type { Slot } from '../routing/table.js'
import type { Locator } from '../transport/messaging/messaging.js'
import type { Find, Resolution } from '../transport/messaging/resolver.js'
import type { RoutingParts } from '../transport/routing-parts.js'
import { OwnPointers } from './own-pointers.js'
import type { Pointers } from './pointers.js'
import { PublishAcks } from './publish-acks.js'
import { Publisher } from './publisher.js'
import type { Found } from './search.js'
import { SearchRouter } from './search-router.js'
import { Searches } from './searches.js'
import { ALIAS_TRAIL } from './trails.js'

interface ObjectParts extends RoutingParts {
  readonly pointers: Pointers
}

export class Objects implements Locator {
  readonly aliases: readonly Guid[]
  readonly acks: PublishAcks
  readonly publisher: Publisher
  readonly searches: Searches
  private readonly own: OwnPointers

  constructor(parts: ObjectParts, aliases: number) {
    const { context, links, table, pointers } = parts
    this.aliases = aliasesOf(context.host.crypto, context.self, aliases)
    this.acks = new PublishAcks(parts)
    this.own = new OwnPointers(context, pointers)
    this.publisher = new Publisher(context, this.own, this.acks)
    const crashes = new CrashDetector(context, links)
    const mayBeAlive = (slot: Slot): boolean => slot.some(({ guid }) => !crashes.isDead(guid))
    const searchRouter = new SearchRouter(parts, pointers, {
      holds: (object) => this.holds(object),
      standsIn: (key) => table.towards(key, mayBeAlive) !== undefined,
      bounced: (bounce) => this.searches.bounced(bounce),
    })
    this.searches = new Searches(parts, searchRouter, crashes)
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
  ): Resolution {
    const search = this.searches.start(object, timeoutMs, isTraced)
    search.next((result) => {
      search.close()
      done(result ?? new NoSuchObjectError(object))
    })
    return { cancel: () => search.close(), hasReferral: () => search.hasReferral }
  }

  /** The first step of leaving, while there are still links to say so on. */
  withdraw(): void {
    this.publisher.stop()
    this.own.stop()
  }
}
