// Which node is a key's root: asked of the overlay, and remembered briefly.

import type { Clock } from '../clock.js'
import { ExpiringMap } from '../expiring-map.js'
import type { Guid } from '../guid.js'
import type { Cancel } from '../host.js'
import type { Queries } from '../routing/queries.js'
import type { Table } from '../table/table.js'

/** A root that is out of date corrects the sender, but one that has crashed cannot. */
const CACHE = { lifetimeMs: 2000, capacity: 4096 }

interface Lookup {
  readonly callers: Set<(root: Guid | Error) => void>
  readonly cancel: Cancel
}

export class Roots {
  private readonly known: ExpiringMap<Guid, { root: Guid; tableVersion: number }>
  private readonly lookups = new Map<Guid, Lookup>()

  constructor(
    clock: Clock,
    private readonly table: Table,
    private readonly queries: Queries,
  ) {
    this.known = new ExpiringMap(clock, CACHE)
  }

  cached(key: Guid): Guid | undefined {
    const known = this.known.get(key)
    return known?.tableVersion === this.table.version ? known.root : undefined
  }

  /** Callers share one query, which goes on until the last of them cancels. */
  find(key: Guid, done: (root: Guid | Error) => void): Cancel {
    const lookup = this.lookups.get(key) ?? this.start(key)
    lookup.callers.add(done)
    return () => {
      if (!lookup.callers.delete(done) || lookup.callers.size > 0) return
      lookup.cancel()
      if (this.lookups.get(key) === lookup) this.lookups.delete(key)
    }
  }

  forget(key: Guid): void {
    this.known.delete(key)
  }

  private start(key: Guid): Lookup {
    const lookup: Lookup = {
      callers: new Set(),
      cancel: this.queries.ask({ address: { key }, timeoutMs: Infinity }, (answer) => {
        this.lookups.delete(key)
        const root = answer instanceof Error ? answer : answer.node
        if (typeof root === 'string')
          this.known.set(key, { root, tableVersion: this.table.version })
        for (const done of lookup.callers) done(root)
      }),
    }
    this.lookups.set(key, lookup)
    return lookup
  }
}
