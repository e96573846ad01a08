// Salted GUIDs that a node also answers to. Each has its own tree of pointers (Tapestry §4.4).

import type { Context } from '../context.js'
import { deriveGuid, GUID_BYTES, type Guid, type Hasher } from '../guid.js'
import type { Table } from '../table/table.js'
import { Writer } from '../wire/bytes.js'
import { POINTER_LIFETIME_MS, type Pointers } from './pointers.js'

/** Two refreshes in a row can be lost before a pointer lapses. */
const REFRESH_MS = POINTER_LIFETIME_MS / 4
/** A change in the table may move a tree, and changes come in bursts. */
const SETTLE_MS = 1000
const LEAST_PAUSE_MS = 3000

export function aliasesOf(hasher: Hasher, node: Guid, count: number): Guid[] {
  return Array.from({ length: count }, (_, index) => {
    const salted = Writer.of(GUID_BYTES + 1)
      .guid(node)
      .u8(index)
      .finish()
    return deriveGuid(hasher, 'alias', salted)
  })
}

export function keepPublished(
  { clock }: Context,
  table: Table,
  pointers: Pointers,
  aliases: readonly Guid[],
): void {
  if (aliases.length === 0) return
  let publishedAt = -Infinity
  const timer = clock.timer(() => {
    publishedAt = clock.now()
    timer.after(clock.jitter(REFRESH_MS))
    for (const alias of aliases) pointers.publish(alias)
  })
  const publishSoon = (): void =>
    timer.within(Math.max(SETTLE_MS, publishedAt + LEAST_PAUSE_MS - clock.now()))
  table.added.listen(publishSoon)
  table.removed.listen(publishSoon)
}
