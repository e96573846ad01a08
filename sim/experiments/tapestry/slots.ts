// Which nodes could fill each slot of a table, worked out from the list of all GUIDs.

import { digitAt, GUID_BYTES, type Guid } from '../../../src/core/base/guid.js'
import type { Namespace } from '../../engine/namespace.js'
import type { Random } from '../../engine/random.js'

/** Places in a sorted list of GUIDs, from `start` up to but not including `end`. */
export interface Range {
  readonly start: number
  readonly end: number
}

export function drawGuids(namespace: Namespace, random: Random, count: number): Guid[] {
  const bytes = Buffer.alloc(GUID_BYTES)
  const draw = (): { guid: Guid } => {
    for (let at = 0; at < GUID_BYTES; at += 4) bytes.writeUInt32BE(random.u32(), at)
    namespace.fold(bytes)
    return { guid: bytes.toString('hex') }
  }
  return Array.from({ length: count }, () => namespace.claim(draw).guid)
}

/** The candidates for each slot of that node's table that has any. */
export function slotRanges(sorted: readonly Guid[], self: Guid): Range[] {
  const ranges: Range[] = []
  let kin: Range = { start: 0, end: sorted.length }
  for (let level = 0; kin.end - kin.start > 1; level++) {
    const row = kin
    for (let start = row.start; start < row.end; ) {
      const range = { start, end: endOfDigit(sorted, { start, end: row.end }, level) }
      if (digitAt(sorted[start] as Guid, level) === digitAt(self, level)) kin = range
      else ranges.push(range)
      start = range.end
    }
  }
  return ranges
}

/** The first place whose digit at that level is not that of the range's first. */
function endOfDigit(sorted: readonly Guid[], { start, end }: Range, level: number): number {
  const digit = digitAt(sorted[start] as Guid, level)
  let [low, high] = [start + 1, end]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (digitAt(sorted[middle] as Guid, level) === digit) low = middle + 1
    else high = middle
  }
  return low
}
