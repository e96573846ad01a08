// Which node a key or an object stands for: asked of the overlay, and remembered briefly.

import type { Clock } from '../../base/clock.js'
import { ExpiringMap } from '../../base/expiring-map.js'
import type { Guid } from '../../base/guid.js'
import type { Cancel } from '../../base/host.js'
import type { Table } from '../../routing/table.js'

const MAX_KNOWN = 4096

export interface Resolution {
  readonly cancel: Cancel
  /** Whether it knows of a node, and only waits for that to answer. */
  hasReferral?(): boolean
}

/** Calls `done` later, and once unless it is cancelled. */
export type Find = (key: Guid, done: (node: Guid | Error) => void) => Resolution

interface SharedResolution extends Resolution {
  readonly callers: Set<(node: Guid | Error) => void>
}

export class Resolver {
  private readonly known: ExpiringMap<Guid, { node: Guid; tableVersion: number }>
  private readonly lookups = new Map<Guid, SharedResolution>()

  constructor(
    clock: Clock,
    private readonly table: Table,
    memoryMs: number,
    private readonly ask: Find,
  ) {
    this.known = new ExpiringMap(clock, { lifetimeMs: memoryMs, capacity: MAX_KNOWN })
  }

  cached(key: Guid): Guid | undefined {
    const known = this.known.get(key)
    return known?.tableVersion === this.table.version ? known.node : undefined
  }

  /** Callers share one question, which goes on until the last of them cancels. */
  find(key: Guid, done: (node: Guid | Error) => void): Cancel {
    const lookup = this.lookups.get(key) ?? this.start(key)
    lookup.callers.add(done)
    return () => {
      if (!lookup.callers.delete(done) || lookup.callers.size > 0) return
      lookup.cancel()
      if (this.lookups.get(key) === lookup) this.lookups.delete(key)
    }
  }

  hasReferral(key: Guid): boolean {
    return this.lookups.get(key)?.hasReferral?.() ?? false
  }

  forget(key: Guid): void {
    this.known.delete(key)
  }

  private start(key: Guid): SharedResolution {
    const lookup: SharedResolution = {
      callers: new Set(),
      ...this.ask(key, (node) => {
        this.lookups.delete(key)
        const tableVersion = this.table.version
        if (typeof node === 'string') this.known.set(key, { node, tableVersion })
        for (const done of lookup.callers) done(node)
      }),
    }
    this.lookups.set(key, lookup)
    return lookup
  }
}
