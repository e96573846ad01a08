// A member's edges. They have no direction: a post that comes by one leaves by all the others.

import type { Context } from '../base/context.js'
import { EdgePacketType } from '../wire/edge-packet.js'
import type { PaintId } from '../wire/post.js'
import { Edge, type EdgeOwner } from './edge.js'

/** Several grafts can be lost before an edge lapses. */
const EDGE_LIFETIME_MS = 6000
/** A member that has this many sends newcomers on to another. */
export const MAX_EDGES = 256

interface EdgesOwner extends EdgeOwner {
  opened(edge: Edge): void
  closed(edge: Edge): void
}

export class Edges {
  private readonly byPaintId = new Map<PaintId, Edge>()

  constructor(
    private readonly context: Context,
    private readonly owner: EdgesOwner,
  ) {}

  get size(): number {
    return this.byPaintId.size
  }

  all(): Edge[] {
    return [...this.byPaintId.values()]
  }

  /** Those whose other end has answered. */
  live(): Edge[] {
    return this.all().filter(({ peerPort }) => peerPort !== undefined)
  }

  get(paintId: PaintId): Edge | undefined {
    return this.byPaintId.get(paintId)
  }

  /** The edge with that member, which is made if need be, and lasts for at least that long. */
  keep(paintId: PaintId, forMs: number): Edge {
    const edge = this.get(paintId) ?? this.add(paintId)
    edge.neededUntil = Math.max(edge.neededUntil, this.context.clock.awake() + forMs)
    return edge
  }

  /** Both ends have agreed. A node gets two edges: it may join again while it is still leaving. */
  open(paintId: PaintId, peerPort: number): Edge {
    const edge = this.keep(paintId, EDGE_LIFETIME_MS)
    const older = this.live().filter((other) => other !== edge && other.peer === edge.peer)
    for (const other of older.slice(0, -1)) this.close(other)
    edge.open(peerPort)
    return edge
  }

  hasChild(edge: Edge): boolean {
    return this.context.clock.awake() - edge.childAt < EDGE_LIFETIME_MS
  }

  sweep(): void {
    const awake = this.context.clock.awake()
    for (const edge of this.all()) if (edge.neededUntil <= awake) this.close(edge)
  }

  close(edge: Edge): void {
    edge.send(EdgePacketType.close)
    this.forget(edge)
  }

  forget(edge: Edge): void {
    edge.close()
    this.byPaintId.delete(edge.paintId)
    this.owner.closed(edge)
  }

  private add(paintId: PaintId): Edge {
    const edge = new Edge(this.context, this.owner, paintId)
    this.byPaintId.set(paintId, edge)
    this.owner.opened(edge)
    return edge
  }
}
