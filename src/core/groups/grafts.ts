// The request that makes an edge and keeps it: a child's to its parent, about once a second.

import { type Guid, tagOf } from '../base/guid.js'
import type { Cancel } from '../base/host.js'
import type { TransportParts } from '../transport/parts.js'
import { unlessMalformed } from '../wire/bytes.js'
import { checkPort } from '../wire/edge-packet.js'
import { Graft, GraftReply } from '../wire/generated/groups.js'
import { type PaintId, paintIdFromBytes, paintIdToBytes } from '../wire/post.js'
import { decode, encode, guidToBytes } from '../wire/records.js'
import type { GraftResult } from './attachment.js'
import type { Edge } from './edge.js'
import { type Edges, MAX_EDGES } from './edges.js'
import type { Repairs } from './repairs.js'

export const GRAFT_TOPIC = 'graft'
const Answer = { refused: 0, accepted: 1, unattached: 2 } as const
export const REFUSED = encode(GraftReply, { answer: Answer.refused })
/** A new parent may need a handshake first. */
const TIMEOUT_MS = { standing: 2000, new: 3000 }

/** After a longer silence an edge counts as new, as recent progress may not cover it. */
const STANDING_MS = 2500

export interface GraftingMember {
  readonly group: Guid
  readonly paintId: PaintId
  readonly edges: Edges
  readonly repairs: Repairs
  readonly state: 'joining' | 'attached' | 'leaving'
  readonly ancestors: readonly number[]
}

export class Grafts {
  private readonly answeredAt = new WeakMap<Edge, number>()

  constructor(
    private readonly parts: TransportParts,
    private readonly member: GraftingMember,
  ) {}

  ask(parent: PaintId, done: (result: GraftResult) => void): Cancel {
    const { group, paintId, edges, repairs } = this.member
    const known = edges.get(parent)
    const answeredAt = (known && this.answeredAt.get(known)) ?? -Infinity
    const isNew = this.parts.context.clock.now() - answeredAt > STANDING_MS
    const timeoutMs = isNew ? TIMEOUT_MS.new : TIMEOUT_MS.standing
    // Posts that come meanwhile wait in its queue.
    const { peer, port } = edges.keep(parent, timeoutMs)
    const data = encode(Graft, {
      group: guidToBytes(group),
      parent: paintIdToBytes(parent),
      child: paintIdToBytes(paintId),
      port,
      isNew,
      progress: repairs.progress(isNew),
    })
    const { context, messaging } = this.parts
    return messaging.call({ address: peer, topic: GRAFT_TOPIC, data, timeoutMs }, (reply) => {
      if (reply instanceof Error) done('silent')
      else done(unlessMalformed(context, () => this.read(parent, reply.data)) ?? 'refused')
    })
  }

  answer(child: PaintId, { parent, port, isNew, progress }: Graft): Uint8Array {
    const { paintId, edges, repairs, state, ancestors } = this.member
    const isFull = edges.size >= MAX_EDGES && !edges.get(child)
    if (paintIdFromBytes(parent) !== paintId || state === 'leaving' || isFull) return REFUSED
    if (state === 'joining') return encode(GraftReply, { answer: Answer.unattached })
    const edge = edges.open(child, checkPort(port))
    edge.childAt = this.parts.context.clock.awake()
    repairs.compare(progress, child, false)
    return encode(GraftReply, {
      answer: Answer.accepted,
      port: edge.port,
      ancestors: [tagOf(this.parts.context.self), ...ancestors],
      progress: repairs.progress(isNew),
    })
  }

  private read(parent: PaintId, bytes: Uint8Array): GraftResult {
    const { edges, repairs, state } = this.member
    const { answer, port, ancestors, progress } = decode(GraftReply, bytes)
    if (answer !== Answer.accepted) return answer === Answer.unattached ? 'unattached' : 'refused'
    this.answeredAt.set(edges.open(parent, checkPort(port)), this.parts.context.clock.now())
    repairs.compare(progress, parent, state === 'joining')
    return ancestors
  }
}
