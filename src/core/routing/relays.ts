// The neighbours that a detour may go through, ranked before they are needed.

import { type Guid, sharedDigits, tagOf } from '../base/guid.js'
import { nearerFirst } from '../base/order.js'
import type { Neighbour, Neighbours } from '../link/neighbours.js'

const MAX_RANKINGS = 64

export interface Relay {
  readonly link: Neighbour
  readonly tag: number
}

export class Relays {
  private readonly rankings = new Map<Guid, Relay[]>()

  constructor(private readonly links: Neighbours) {
    const forget = (): void => this.rankings.clear()
    links.opened.listen(forget)
    links.closed.listen(forget)
    links.changes.listen((link, before) => {
      if (link.distanceMs !== before.distanceMs) forget()
    })
  }

  /**
   * Every neighbour, the likeliest way to the target first. A node that shares a longer
   * prefix with the target has fewer others to choose from, so it is likelier to be linked with it.
   */
  towards(target: Guid): readonly Relay[] {
    const known = this.rankings.get(target)
    if (known) return known
    const ranking = this.links
      .all()
      .map((link) => ({ link, tag: tagOf(link.peer), shared: sharedDigits(link.peer, target) }))
      .sort((a, b) => b.shared - a.shared || nearerFirst(a.link, b.link))
    if (this.rankings.size >= MAX_RANKINGS) this.rankings.clear()
    this.rankings.set(target, ranking)
    return ranking
  }
}
