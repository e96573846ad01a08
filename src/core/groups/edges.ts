// A member's edges. They have no direction: a post that comes by one leaves by all the others.

import type { Context } from '../context.js'
import type { Guid } from '../guid.js'
import { EdgePacketType } from '../wire/edge-packet.js'
import { type Colour, nodeOf } from '../wire/post.js'
import { Edge, type EdgeOwner } from './edge.js'

/** Several grafts can be lost before an edge lapses. */
export const EDGE_LIFETIME_MS = 6000
/** A member that has this many sends newcomers on to another. */
export const MAX_EDGES = 256

export interface EdgesOwner extends EdgeOwner {
  opened(edge: Edge): void
  closed(edge: Edge): void
}

export class Edges {
  private readonly byPeer = new Map<Guid, Edge>()

  constructor(
    private readonly context: Context,
    private readonly owner: EdgesOwner,
  ) {}

  get size(): number {
    return this.byPeer.size
  }

  all(): Edge[] {
    return [...this.byPeer.values()]
  }

  /** Those whose other end has answered. */
  live(): Edge[] {
    return this.all().filter(({ peerPort }) => peerPort !== undefined)
  }

  get(colour: Colour): Edge | undefined {
    const edge = this.byPeer.get(nodeOf(colour))
    return edge?.colour === colour ? edge : undefined
  }

  /** The edge with that member, which is made if need be, and lasts for at least that long. */
  keep(colour: Colour, forMs: number): Edge {
    const edge = this.get(colour) ?? this.add(colour)
    edge.neededUntil = Math.max(edge.neededUntil, this.context.clock.awake() + forMs)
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
    this.byPeer.delete(edge.peer)
    this.owner.closed(edge)
  }

  private add(colour: Colour): Edge {
    const old = this.byPeer.get(nodeOf(colour))
    if (old) this.close(old)
    const edge = new Edge(this.context, this.owner, colour)
    this.byPeer.set(edge.peer, edge)
    this.owner.opened(edge)
    return edge
  }
}
