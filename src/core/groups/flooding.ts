// Passes each new post along a member's other edges, and makes its own wait while all are full.

import type { Context } from '../base/context.js'
import { ExpiringMap } from '../base/expiring-map.js'
import type { Guid } from '../base/guid.js'
import type { Cancel } from '../base/host.js'
import { BlockedSenders, type Queued } from '../transport/messaging/blocked-senders.js'
import { MalformedError, own } from '../wire/bytes.js'
import { decodePostFragment, type EdgePacket, EdgePacketType } from '../wire/edge-packet.js'
import { type PaintId, type Post, readPost, signPost } from '../wire/post.js'
import type { Reassembly } from '../wire/reassembly.js'
import type { Delegation } from './delegation.js'
import type { Edge } from './edge.js'
import type { Edges } from './edges.js'
import type { Senders } from './senders.js'

const TALLIES = { lifetimeMs: 15_000, capacity: 1024 }

export interface FloodingParts {
  readonly group: Guid
  readonly paintId: PaintId
  readonly isReliable: boolean
  readonly edges: Edges
  readonly senders: Senders
  readonly delegation: Delegation
  readonly reassembly: Reassembly
  /** Asked of each post for a congested edge. */
  keep?(post: Post, to: Guid): boolean
}

export class Flooding {
  private nextSequence = 0
  /** This member's own posts that have not found room yet. */
  readonly waiting: BlockedSenders
  /** For a post in fragments: the members that a router has copied all of them to so far. */
  private readonly tallies: ExpiringMap<string, { served: Guid[]; indices: Set<number> }>

  constructor(
    private readonly context: Context,
    private readonly parts: FloodingParts,
  ) {
    this.tallies = new ExpiringMap(context.clock, TALLIES)
    this.waiting = new BlockedSenders(context.clock, "the group's queues")
  }

  /** The quickest edge sets the pace. A slower one thins its own traffic. */
  get hasRoom(): boolean {
    const edges = this.parts.edges.live()
    return edges.length === 0 || edges.some(({ hasRoom }) => hasRoom)
  }

  /** Returns nothing if the post is queued already. Otherwise `queued` is called later. */
  send(data: Uint8Array, priority: number, timeoutMs: number, queued: Queued): Cancel | undefined {
    if (this.waiting.bytes === 0 && this.hasRoom) {
      this.post(data, priority)
      return undefined
    }
    const post = this.post.bind(this, own(data), priority)
    return this.waiting.add(data.length, timeoutMs, post, queued)
  }

  resume(): void {
    this.waiting.letIn(this)
  }

  receive({ type, tag, body }: EdgePacket, from: Edge): void {
    const served = tag === 0 ? [] : this.parts.delegation.served(from, tag)
    if (type === EdgePacketType.post) {
      this.take(own(body), from, served)
      return
    }
    const fragment = decodePostFragment(body)
    const name = `${from.port}/${fragment.name}`
    const tally = this.tallies.get(name) ?? { served, indices: new Set<number>() }
    const whole = this.parts.reassembly.add(from.peer, name, fragment)
    if (served.length > 0 && !tally.indices.has(fragment.index)) {
      tally.served = tally.served.filter((peer) => served.includes(peer))
      tally.indices.add(fragment.index)
      this.tallies.set(name, tally)
    }
    if (!whole) return
    this.tallies.delete(name)
    this.take(whole, from, tally.indices.size === fragment.count ? tally.served : [])
  }

  private post(data: Uint8Array, priority: number): void {
    const { group, paintId: sender, isReliable, senders } = this.parts
    const draft = { group, sender, sequence: this.nextSequence++, isReliable, priority, data }
    const post = signPost(this.context.host.crypto, draft)
    this.context.counters.groupMessagesSent++
    this.spread(post, [])
    senders.add(post)
  }

  private take(signed: Uint8Array, from: Edge, served: readonly Guid[]): void {
    const { group, senders } = this.parts
    const post = readPost(signed)
    if (post.group !== group) throw new MalformedError('a post is for another group')
    if (!senders.admit(post)) return
    this.spread(post, served, from)
    senders.add(post, from.paintId)
  }

  private spread(post: Post, served: readonly Guid[], from?: Edge): void {
    const { edges, keep } = this.parts
    for (const edge of edges.all()) {
      if (edge === from || served.includes(edge.peer)) continue
      if (!keep || !edge.isCongested || keep(post, edge.peer)) edge.push(post)
      else this.context.counters.groupMessagesThinned++
    }
  }
}
