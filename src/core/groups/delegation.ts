// A member with a thin uplink asks the routers that its posts come through to do its copying.

import type { Context } from '../context.js'
import type { Guid } from '../guid.js'
import type { Edge } from './edge.js'
import type { Edges } from './edges.js'
import type { ReflectionRouter } from './reflection-router.js'
import type { Flow } from './rules/copies.js'

/** One congested edge is a slow member. More than one suggests that the uplink is at fault. */
const CONGESTED_EDGES = 2
/** Once it is relieved, nothing shows how thin the uplink is until it tries again. */
const RELIEF_MS = 300_000
const ACTIVE_MS = 30_000

export class Delegation {
  private thinUntil = -Infinity

  constructor(
    private readonly context: Context,
    private readonly router: ReflectionRouter,
    private readonly edges: Edges,
    /** Undefined leaves it to what the edges show. */
    private readonly isWanted: boolean | undefined,
  ) {}

  refresh(): void {
    const now = this.context.clock.now()
    const edges = this.edges.live()
    const congested = edges.filter(({ isCongested }) => isCongested)
    if (congested.length >= CONGESTED_EDGES) this.thinUntil = now + RELIEF_MS
    if (!(this.isWanted ?? now < this.thinUntil) || edges.length < 2) return

    for (const edge of edges) {
      const { guid, at = -Infinity } = edge.lastHop ?? {}
      if (guid === undefined || now - at > ACTIVE_MS) continue
      const copies = edges
        .filter((other) => other !== edge)
        .map(({ peer, peerPort }) => ({
          source: this.context.self,
          destination: peer,
          port: peerPort as number,
          tag: 0,
        }))
      this.router.request(this.flowOn(edge), copies, guid)
    }
  }

  /** The members that a router has copied this packet to. */
  served(edge: Edge, tag: number): Guid[] {
    const copies = this.router.alreadyMade(this.flowOn(edge), tag, edge.lastHop?.guid)
    return copies.map(({ destination }) => destination)
  }

  private flowOn({ peer, port }: Edge): Flow {
    return { source: peer, destination: this.context.self, port }
  }
}
