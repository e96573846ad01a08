// The trails that a pointer can follow, and where each leads from this node.

import type { Guid, Hasher } from '../base/guid.js'
import { nearerFirst } from '../base/order.js'
import { salted } from '../identity/salted-guids.js'
import { type Entry, isServing, nextOf, type Table } from '../routing/table.js'

/** An object has this many roots, one for each of the first trails. */
export const ROOTS = 3
/** From the holder to its nearest neighbours, and no further. */
export const NEARBY_TRAIL = ROOTS
/** To the root of the GUID itself, on one route, which a message can follow back. */
export const ALIAS_TRAIL = ROOTS + 1
const NEAR_NEIGHBOURS = 6
const NEAR_COUSINS = 5

/** Where on a trail this node is. */
type TrailPosition = 'holder' | 'first' | 'later'

/** The key that a trail leads to. */
export function keyOf(hasher: Hasher, object: Guid, trail: number): Guid {
  return trail < ROOTS ? salted(hasher, 'root', object, trail) : object
}

/** The table as trails see it at one moment. */
export class Trails {
  /** Equal for two moments at which every trail leads the same way. */
  readonly outline: string
  private readonly neighbours: Guid[]
  /** The nearest nodes that share this one's first digit. */
  private readonly cousins: Guid[]

  constructor(private readonly table: Table) {
    const entries = table.entries()
    const nearest = entries.filter(isServing).sort(nearerFirst)
    this.neighbours = guidsOf(nearest.slice(0, NEAR_NEIGHBOURS))
    this.cousins = guidsOf(nearest.filter(({ level }) => level > 0).slice(0, NEAR_COUSINS))
    const roles = entries.map((entry) => {
      const isNext = nextOf(table.slotFor(entry.guid)) === entry
      return `${entry.tag}/${+isNext}${+isServing(entry)}`
    })
    this.outline = [roles, this.neighbours.toSorted(), this.cousins.toSorted()].join(' ')
  }

  /**
   * The next nodes. A search's first hop is short and its second long, so a pointer is also left
   * with the first hops that searches from near its holder take: the holder's backups for that
   * digit, and their nearest cousins.
   */
  onward(
    key: Guid,
    trail: number,
    step: TrailPosition,
  ): { peers: readonly Guid[]; isRoot: boolean } {
    if (trail === NEARBY_TRAIL) {
      return { peers: step === 'holder' ? this.neighbours : [], isRoot: false }
    }
    const slot = this.table.towards(key) ?? []
    const next = nextOf(slot)
    const peers = next ? [next.guid] : []
    if (trail === ALIAS_TRAIL) return { peers, isRoot: false }
    if (step === 'later') return { peers, isRoot: !next }
    const extra = step === 'holder' ? guidsOf(slot.filter(isServing)) : this.cousins
    return { peers: [...peers, ...extra.filter((guid) => guid !== next?.guid)], isRoot: !next }
  }
}

function guidsOf(entries: readonly Entry[]): Guid[] {
  return entries.map(({ guid }) => guid)
}
