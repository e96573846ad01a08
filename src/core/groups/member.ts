// This node's membership of one group, from joining to leaving. It puts the parts together.

import type { Timeout, Timer } from '../base/clock.js'
import { NotRunningError, TimeoutError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'
import { STALLED_MESSAGES_MS } from '../base/limits.js'
import { pollUntil, watchBacklog } from '../base/polling.js'
import type { GroupStatus } from '../base/types.js'
import type { TransportParts } from '../transport/parts.js'
import { randomId } from '../wire/bytes.js'
import { type EdgePacket, EdgePacketType, isReflectable } from '../wire/edge-packet.js'
import { nodeOf, type PaintId, paintIdOf } from '../wire/post.js'
import type { Reassembly } from '../wire/reassembly.js'
import { Attachment } from './attachment.js'
import { Delegation } from './delegation.js'
import type { Edge } from './edge.js'
import { Edges } from './edges.js'
import { Flooding, type FloodingParts } from './flooding.js'
import { type GraftingMember, Grafts } from './grafts.js'
import type { PaintRouter } from './paint-router.js'
import type { ReflectionRouter } from './reflection-router.js'
import { Repairs } from './repairs.js'
import { type PostListener, Senders } from './senders.js'

const TEND_MS = 500
/** An old parent's edge stays for the posts that had passed the new parent already. */
const HANDOVER_MS = 500
/** Leaving waits for children to move and queues to drain, while that makes any progress. */
const LEAVING = { stalledMs: STALLED_MESSAGES_MS, pollMs: 10 }
/** The children of the top cannot move while it is there, so they alone are not waited for long. */
const CHILDREN_MS = 1000

export interface MemberOptions extends PostListener, Pick<FloodingParts, 'keep'> {
  readonly name: string
  readonly reliable: boolean
  /** Whether to hand its copying to routers. Undefined leaves that to how its edges fare. */
  readonly reflect?: boolean
  readonly timeoutMs: number
  /** Called later, and once. After an error the member is gone. */
  attached(error?: Error): void
  /** It has left, for whatever reason. */
  ended?(): void
}

export interface MemberParts extends TransportParts {
  readonly paints: PaintRouter
  readonly reflections: ReflectionRouter
  readonly reassembly: Reassembly
  /** Every open edge of this node, by its port. */
  readonly ports: Map<number, { member: Member; edge: Edge }>
  gone(member: Member): void
}

export class Member implements GraftingMember {
  state: GraftingMember['state'] = 'joining'
  readonly paintId: PaintId
  readonly edges: Edges
  readonly senders: Senders
  readonly repairs: Repairs
  readonly flooding: Flooding
  readonly grafts: Grafts
  readonly attachment: Attachment

  private readonly delegation: Delegation
  private readonly tending: Timer
  private readonly joining: Timeout
  /** Undefined once it has left. */
  private leavers: Array<() => void> | undefined = []

  constructor(
    private readonly parts: MemberParts,
    readonly group: Guid,
    private readonly options: MemberOptions,
  ) {
    const { context, paints, reflections, reassembly, ports } = parts
    const { name, reliable: isReliable, reflect, keep, timeoutMs } = options
    const paintId = paintIdOf(context.self, randomId(context.host.crypto))
    const edges = new Edges(context, {
      transmit: (peer, packet) => reflections.send(peer, packet),
      drained: () => this.flooding.resume(),
      opened: (edge) => ports.set(edge.port, { member: this, edge }),
      closed: (edge) => ports.delete(edge.port),
    })
    const senders = new Senders(context, paintId, options)
    const delegation = new Delegation(context, reflections, edges, reflect)
    const flooding = { group, paintId, isReliable, edges, senders, delegation, reassembly, keep }
    this.paintId = paintId
    this.edges = edges
    this.delegation = delegation
    this.senders = senders
    this.repairs = new Repairs(context, senders, edges)
    this.flooding = new Flooding(context, flooding)
    this.grafts = new Grafts(parts, this)
    const owner = {
      paint: paints.paint.bind(paints),
      graft: this.grafts.ask.bind(this.grafts),
      attached: this.attached.bind(this),
    }
    this.attachment = new Attachment(context, owner, group, paintId)

    this.tending = context.clock.timer(() => {
      this.tending.after(TEND_MS)
      edges.sweep()
      senders.trimHistory()
      delegation.refresh()
      this.flooding.resume()
    })
    this.tending.after(TEND_MS)
    this.joining = context.clock.timeout(() =>
      this.abandon(new TimeoutError(`could not join ${JSON.stringify(name)} in ${timeoutMs} ms`)),
    )
    this.joining.after(timeoutMs)
  }

  get ancestors(): readonly number[] {
    return this.attachment.ancestors
  }

  status(): GroupStatus {
    const { name, reliable } = this.options
    const { parent } = this.attachment
    const edges = this.edges.live().map(({ peer, isCongested }) => ({
      guid: peer,
      congested: isCongested,
    }))
    return { name, guid: this.group, reliable, parent: parent ? nodeOf(parent) : null, edges }
  }

  receive(packet: EdgePacket, edge: Edge, neighbour: Guid | undefined): void {
    const { type, body } = packet
    if (isReflectable(packet)) {
      this.delegation.received(edge, neighbour, body.length)
      this.flooding.receive(packet, edge)
      this.repairs.watch()
    } else if (type === EdgePacketType.checkpoint) edge.send(EdgePacketType.checkpointEcho, body)
    else if (type === EdgePacketType.checkpointEcho) edge.echoed(body)
    else if (type === EdgePacketType.resend) this.repairs.resend(body, edge)
    else if (type === EdgePacketType.leaving) {
      edge.childAt = -Infinity
      this.attachment.lost(edge.paintId, true)
    } else if (type === EdgePacketType.close) {
      this.edges.forget(edge)
      this.attachment.lost(edge.paintId, false)
    }
  }

  /** Goes on passing posts until its own have left and its children hang elsewhere. */
  leave(done: () => void): void {
    if (this.state === 'joining') this.abandon(new NotRunningError())
    if (!this.leavers) {
      done()
      return
    }
    this.leavers.push(done)
    if (this.state === 'leaving') return
    const { clock } = this.parts.context
    const hasStalled = watchBacklog(clock, LEAVING.stalledMs)
    const hasWaited = watchBacklog(clock, CHILDREN_MS)
    const isOver = (): boolean => {
      const edges = this.edges.live()
      const bytes = edges.reduce((sum, edge) => sum + edge.queuedBytes, this.flooding.waiting.bytes)
      const isWaiting = this.flooding.waiting.bytes > 0
      const busy = edges.filter((edge) => isWaiting || !edge.flush())
      const isHeld = !hasWaited(bytes) && edges.some((edge) => this.edges.hasChild(edge))
      return hasStalled(bytes) || (busy.length === 0 && !isHeld)
    }
    pollUntil(clock, LEAVING.pollMs, isOver, () => this.end())
    this.state = 'leaving'
    this.attachment.stop()
    for (const edge of this.edges.all()) edge.send(EdgePacketType.leaving)
  }

  private attached(parent: PaintId | undefined, old: PaintId | undefined): void {
    // A member that rises to the top is often about to be the parent of its old one.
    const edge = old && parent && old !== parent ? this.edges.get(old) : undefined
    if (edge && !this.edges.hasChild(edge)) {
      edge.neededUntil = this.parts.context.clock.awake() + HANDOVER_MS
    }
    if (this.state !== 'joining') return
    this.state = 'attached'
    this.joining.clear()
    this.options.attached()
  }

  private abandon(error: Error): void {
    this.state = 'leaving'
    this.attachment.stop()
    this.end()
    this.options.attached(error)
  }

  private end(): void {
    const { leavers = [] } = this
    this.leavers = undefined
    this.joining.clear()
    this.tending.clear()
    this.repairs.stop()
    this.flooding.waiting.stop()
    for (const edge of this.edges.all()) this.edges.close(edge)
    this.parts.gone(this)
    this.options.ended?.()
    for (const done of leavers) done()
  }
}
