// Salted GUIDs that a node also answers to. Each has its own tree of pointers (Tapestry §4.4).

import type { Guid } from '../base/guid.js'
import type { Pointers, Source } from './pointers.js'

/** The next node down an alias's tree. Only that node's own pointers count, not another's claim. */
export function below(pointers: Pointers, alias: Guid, node: Guid): Guid | undefined {
  let nearest: Source | undefined
  for (const { holder, batch } of pointers.of(alias)) {
    if (holder.guid !== node) continue
    const bit = batch.maskOf(alias)
    for (const source of holder.sources.values()) {
      const hasIt = ((source.masks.get(batch) ?? 0) & bit) !== 0
      if (hasIt && source.distanceMs < (nearest?.distanceMs ?? Infinity)) nearest = source
    }
  }
  return nearest?.peer
}
