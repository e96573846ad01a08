// Looks for another holder while the one in use is silent, so that a death costs no time-out.

import type { Guid } from '../../core/base/guid.js'
import { Source, type Wanted } from './source.js'

/** Well over what a failover takes. A false alarm costs only a change of holder. */
export const STALL_MS = 1_000

/** Settles as `piece` does, unless that is late and another holder of the same size answers first. */
export function orOtherHolder<Piece>(
  piece: Promise<Piece>,
  wanted: Wanted,
  silent: Source,
  mayUse: (holder: Guid) => boolean,
): Promise<Piece | Source> {
  let searching: AbortController | undefined
  let timer: NodeJS.Timeout

  return new Promise<Piece | Source>((resolve, reject) => {
    async function search(): Promise<void> {
      searching = new AbortController()
      const { signal } = searching
      const { node, guid, timeout } = wanted
      for await (const { guid: holder } of node.locate(guid, { timeout, signal })) {
        if (holder === silent.holder || !mayUse(holder)) continue
        const other = await Source.open(wanted, holder).catch(() => undefined)
        if (other?.size === silent.size) return resolve(other)
      }
    }

    // With no other, the silent holder has until its time limit.
    timer = setTimeout(() => search().catch(() => {}), STALL_MS)
    piece.then(resolve, reject)
  }).finally(() => {
    clearTimeout(timer)
    searching?.abort()
  })
}
