// The trails that a pointer can follow, and where each leads from this node.

import { deriveGuid, GUID_BYTES, type Guid, type Hasher } from '../guid.js'
import { compare, isServing, nextOf, type Table } from '../table/table.js'
import { Writer } from '../wire/bytes.js'

/** An object has this many roots, one for each of the first trails. */
export const ROOTS = 3
/** From the holder to its nearest neighbours, and no further. */
export const NEARBY_TRAIL = ROOTS
/** To the root of the GUID itself, on one path, which a message can follow back. */
export const ALIAS_TRAIL = ROOTS + 1
const NEAR_NEIGHBOURS = 12

/** The key that a trail leads to. */
export function keyOf(hasher: Hasher, object: Guid, trail: number): Guid {
  if (trail >= ROOTS) return object
  const salted = Writer.of(GUID_BYTES + 1).guid(object)
  return deriveGuid(hasher, 'root', salted.u8(trail).finish())
}

/** The table as trails see it at one moment. */
export class Trails {
  private readonly nearest: Guid[]
  /** Equal for two moments at which every trail leads the same way. */
  readonly outline: string

  constructor(private readonly table: Table) {
    const entries = table.entries()
    this.nearest = entries
      .filter(isServing)
      .sort((a, b) => compare(a.distanceMs, b.distanceMs))
      .slice(0, NEAR_NEIGHBOURS)
      .map(({ guid }) => guid)
    const roles = entries.map((entry) => {
      const isNext = nextOf(table.slotFor(entry.guid)) === entry
      return `${entry.tag}/${+isNext}${+isServing(entry)}${+this.nearest.includes(entry.guid)}`
    })
    this.outline = roles.join()
  }

  /** The next nodes. A holder uses the backups too, as searches from near it may pass any. */
  onward(key: Guid, trail: number, isHolder: boolean): readonly Guid[] {
    if (trail === NEARBY_TRAIL) return isHolder ? this.nearest : []
    const slot = this.table.towards(key)
    const next = slot && nextOf(slot)
    if (!next) return []
    if (!isHolder || trail === ALIAS_TRAIL) return [next.guid]
    return slot.filter((entry) => entry === next || isServing(entry)).map(({ guid }) => guid)
  }
}
