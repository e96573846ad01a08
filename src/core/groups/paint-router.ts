// This node as a painting router: paint goes from table to table, towards the group's root.

import { Budget } from '../base/budget.js'
import { ExpiringMap } from '../base/expiring-map.js'
import type { Guid } from '../base/guid.js'
import { MAX_HOPS } from '../base/limits.js'
import { Signal } from '../base/signal.js'
import { nextOf } from '../routing/table.js'
import { CONTROL } from '../transport/channels/delivery.js'
import type { TransportParts } from '../transport/parts.js'
import { Notify, Paint } from '../wire/generated/groups.js'
import { RecordType } from '../wire/numbers.js'
import { nodeOf, type PaintId, paintIdFromBytes, paintIdToBytes } from '../wire/post.js'
import { decode, encode, guidFromBytes, guidToBytes } from '../wire/records.js'
import {
  type Notification,
  PAINT_LIFETIME_MS,
  type PaintRequest,
  type PaintSite,
  PaintTable,
} from './rules/painting.js'

/** Any GUID can be made a paint id, and notifying each would push out the channels in use. */
const STRANGERS = { total: Infinity, perPeer: 1024 }

export class PaintRouter implements PaintSite {
  readonly notified = new Signal<[Notification]>()
  readonly paints: PaintTable
  /** Painters that this node has no link with, and the peer that passed on the paint of each. */
  private readonly strangers: ExpiringMap<Guid, { peer: Guid }>
  private readonly strangerBudget = new Budget<Guid>(STRANGERS)

  constructor(private readonly parts: TransportParts) {
    const { context, table, channels } = parts
    this.paints = new PaintTable(context.clock, this)
    this.strangers = new ExpiringMap(context.clock, {
      lifetimeMs: PAINT_LIFETIME_MS,
      capacity: Infinity,
      onLapse: ({ peer }) => this.strangerBudget.release(peer, 1),
    })
    channels.handle(RecordType.paint, {
      receive: (body, { peer }) => this.receive(decodePaint(body), peer),
    })
    channels.handle(RecordType.notify, {
      receive: (body) => this.notified.emit(decodeNotification(body)),
    })
    // A new root must have the tree's paint before a new member's paint finds it blank.
    const follow = context.clock.timer(() => this.paints.followRoutes())
    table.changed.listen(() => {
      if (this.paints.size > 0) follow.within(0)
    })
  }

  /** A member's paint starts at its own node. */
  paint(request: PaintRequest): void {
    this.paints.receive(request, this.parts.context.self)
  }

  towards(group: Guid): Guid | undefined {
    return nextOf(this.parts.table.towards(group) ?? [])?.guid
  }

  forward({ rendezvous, paintId, round, hops, concede, ignore }: PaintRequest, on: Guid): void {
    if (hops > MAX_HOPS) return
    const body = encode(Paint, {
      group: guidToBytes(rendezvous),
      paintId: paintIdToBytes(paintId),
      round,
      hops,
      concede: concede === undefined ? undefined : paintIdToBytes(concede),
      ignore: ignore.map(paintIdToBytes),
    })
    this.parts.channels.to(on).send(RecordType.paint, body, { plan: CONTROL })
  }

  /** Only what a member acts on is sent: where its paint ended, and a rival that is nearer. */
  notify(paintId: PaintId, { rendezvous, round, painters, isEnd }: Notification): void {
    const [holder, quashed] = painters
    const isNews = quashed ? quashed.paintId === paintId || quashed.hops < holder.hops : isEnd
    if (!isNews) return
    const body = encode(Notify, {
      group: guidToBytes(rendezvous),
      round,
      paintId: paintIdToBytes(holder.paintId),
      hops: holder.hops,
      quashed: quashed && paintIdToBytes(quashed.paintId),
      quashedHops: quashed?.hops,
      isEnd,
    })
    this.parts.channels.to(nodeOf(paintId)).send(RecordType.notify, body, { plan: CONTROL })
  }

  /** A peer's own paint has a share apart, which those that paint through it cannot use up. */
  private receive(request: PaintRequest, peer: Guid): void {
    const painter = nodeOf(request.paintId)
    if (painter === this.parts.context.self) return
    if (painter === peer) this.paints.receive(request, `${peer}/own`)
    else if (this.admit(painter, peer)) this.paints.receive(request, peer)
  }

  private admit(painter: Guid, peer: Guid): boolean {
    if (this.parts.channels.isLinked(painter) || this.strangers.get(painter)) return true
    if (!this.strangerBudget.take(peer, 1)) return false
    this.strangers.set(painter, { peer })
    return true
  }
}

export function decodePaint(body: Uint8Array): PaintRequest {
  const { group, paintId, round, hops, concede, ignore } = decode(Paint, body)
  return {
    rendezvous: guidFromBytes(group),
    paintId: paintIdFromBytes(paintId),
    round,
    hops,
    concede: concede.length > 0 ? paintIdFromBytes(concede) : undefined,
    ignore: ignore.map(paintIdFromBytes),
  }
}

export function decodeNotification(body: Uint8Array): Notification {
  const { group, round, paintId, hops, quashed, quashedHops, isEnd } = decode(Notify, body)
  const holder = { paintId: paintIdFromBytes(paintId), hops }
  const painters: Notification['painters'] =
    quashed.length > 0
      ? [holder, { paintId: paintIdFromBytes(quashed), hops: quashedHops }]
      : [holder]
  return { rendezvous: guidFromBytes(group), round, painters, isEnd }
}
