// A member with a thin uplink asks the routers that its posts come through to do its copying.

import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import type { Edge } from './edge.js'
import type { Edges } from './edges.js'
import type { ReflectionRouter } from './reflection-router.js'
import type { PortFlow } from './rules/copies.js'

/** One congested edge is a slow member. More than one suggests that the uplink is at fault. */
const CONGESTED_EDGES = 2
/** Once it is relieved, nothing shows how thin the uplink is until it tries again. */
const RELIEF_MS = 300_000
const REFRESH_MS = 1500
/** Asking costs about 120 bytes for each copy, which a quieter flow would not repay. */
const WORTHWHILE_BYTES = 500
/** So busy a flow does not wait for the next refresh. */
const URGENT_BYTES = 8000

export class Delegation {
  private thinUntil = -Infinity
  private refreshAt = 0
  /** For each edge: the neighbour that its last post came through, and the bytes since a refresh. */
  private readonly inflows = new WeakMap<Edge, { lastHop: Guid | undefined; bytes: number }>()

  constructor(
    private readonly context: Context,
    private readonly router: ReflectionRouter,
    private readonly edges: Edges,
    /** Undefined leaves it to what the edges show. */
    private readonly isWanted: boolean | undefined,
  ) {}

  received(edge: Edge, lastHop: Guid | undefined, bytes: number): void {
    this.inflows.set(edge, { lastHop, bytes: bytes + (this.inflows.get(edge)?.bytes ?? 0) })
  }

  refresh(): void {
    const now = this.context.clock.now()
    const edges = this.edges.live()
    const congested = edges.filter(({ isCongested }) => isCongested)
    if (congested.length >= CONGESTED_EDGES) this.thinUntil = now + RELIEF_MS
    const isDue = now >= this.refreshAt
    if (isDue) this.refreshAt = now + REFRESH_MS
    const isThin = (this.isWanted ?? now < this.thinUntil) && edges.length > 1

    for (const edge of edges) {
      const { lastHop, bytes = 0 } = this.inflows.get(edge) ?? {}
      if (!isDue && bytes < URGENT_BYTES) continue
      this.inflows.set(edge, { lastHop, bytes: 0 })
      if (!isThin || lastHop === undefined || bytes < WORTHWHILE_BYTES) continue
      const copies = edges
        .filter((other) => other !== edge)
        .map(({ peer, peerPort }) => ({
          source: this.context.self,
          destination: peer,
          port: peerPort as number,
          tag: 0,
        }))
      this.router.request(this.flowOn(edge), copies, lastHop)
    }
  }

  /** The members that a router has copied this packet to. */
  served(edge: Edge, tag: number): Guid[] {
    const copies = this.router.alreadyMade(this.flowOn(edge), tag, this.inflows.get(edge)?.lastHop)
    return copies.map(({ destination }) => destination)
  }

  private flowOn({ peer, port }: Edge): PortFlow {
    return { source: peer, destination: this.context.self, port }
  }
}
