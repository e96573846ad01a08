// The table as plain data, for `status`.

import { digitAt } from '../base/guid.js'
import type { EntryStatus, SlotStatus } from '../base/types.js'
import { type Entry, isLinked, type Table } from './table.js'

export function describeSlots(table: Table): SlotStatus[] {
  return table
    .entries()
    .filter((entry) => table.slotFor(entry.guid)[0] === entry)
    .map(({ guid, level }) => ({
      level,
      digit: digitAt(guid, level),
      entries: table.slotFor(guid).map(describeEntry),
    }))
    .sort((a, b) => a.level - b.level || a.digit - b.digit)
}

function describeEntry(entry: Entry): EntryStatus {
  const reach = isLinked(entry) ? 'link' : entry.absent ? 'none' : 'relay'
  return { guid: entry.guid, reach, rtt: entry.link?.rttMs ?? null }
}
