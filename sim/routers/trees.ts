// Multicast trees over IP routers: built by the product's painting rules, or at random.

import {
  type Notification,
  type PaintRequest,
  PaintTable,
} from '../../src/core/groups/rules/painting.js'
import type { Random } from '../engine/random.js'
import type { IpRoutes } from './ip-routes.js'
import { virtualClock } from './virtual-clock.js'

/** Each member's parent, which is another member or the source. */
export type Parents = ReadonlyMap<string, string>

/** Each member hangs from the source or an earlier member (Jannotti §7.3.1). */
export function randomTree(source: string, members: readonly string[], random: Random): Parents {
  const hosts = [source, ...members]
  return new Map(members.map((member, place) => [member, hosts[random.below(place + 1)] as string]))
}

/**
 * Members join in turn. A member's parent is whoever quashes its paint, and of two that meet, the
 * nearer wins, or without concessions the first (§6.1.1). The source is the rendezvous and paints
 * like a router (§4.6), so it sends to one member.
 */
export function paintedTree(
  routes: IpRoutes,
  isEnabled: (router: string) => boolean,
  source: string,
  members: readonly string[],
  concedes = true,
): Parents {
  const painting = new Painting(routes, isEnabled, source)
  for (const member of members) {
    for (;;) {
      const [holder, quashed] = painting.paint(member)
      if (!concedes || !quashed || quashed.hops >= holder.hops) break
      painting.paint(holder.paintId, member)
    }
  }
  return new Map(
    members.map((member) => {
      const [holder, quashed] = painting.paint(member)
      return [member, quashed ? holder.paintId : source]
    }),
  )
}

class Painting {
  private readonly clock = virtualClock().clock
  private readonly tables = new Map<string, PaintTable>()
  private latest: Notification | undefined

  constructor(
    private readonly routes: IpRoutes,
    private readonly isEnabled: (router: string) => boolean,
    private readonly rendezvous: string,
  ) {}

  /** Gives what the last router that the paint reached has to say. */
  paint(paintId: string, concede?: string): Notification['painters'] {
    const { rendezvous } = this
    this.carry({ rendezvous, paintId, concede, round: 0, hops: 0, ignore: [] }, paintId)
    return (this.latest as Notification).painters
  }

  /** Legacy routers count among the hops, as a painter reads those from the TTL. */
  private carry(request: PaintRequest, from: string): void {
    for (const [skipped, hop] of this.routes.path(from, this.rendezvous).entries()) {
      if (hop.to !== this.rendezvous && !this.isEnabled(hop.to)) continue
      this.tableAt(hop.to).receive({ ...request, hops: request.hops + skipped }, hop.from)
      return
    }
  }

  private tableAt(node: string): PaintTable {
    const table =
      this.tables.get(node) ??
      new PaintTable(this.clock, {
        towards: (rendezvous) => this.routes.nextHop(node, rendezvous)?.to,
        forward: (request) => this.carry(request, node),
        notify: (_, notification) => {
          this.latest = notification
        },
      })
    this.tables.set(node, table)
    return table
  }
}
