// Searches all that a node holds for the GUIDs of nodes that are gone, so that a map which never
// lets go is found whether or not anything reports its size.

import type { Guid } from '../../src/core/base/guid.js'
import { Process } from '../engine/process.js'
import type { SimNode } from '../engine/sim-node.js'
import { StreamEnd } from '../engine/stream.js'

/** These have a cap, and keep a departed node on purpose or until they are next used. */
const KEPT = [
  // Dialled for ever, so that a partition merges.
  'lost.lost',
  'seeds.joinedAt',
  // Or a post that came again would be delivered again.
  'senders.senders',
  'intake.leases.entries',
  'relays.rankings',
  '.fullAt',
]

export function departedFaults(node: SimNode, departed: readonly Guid[]): string[] {
  const faults: string[] = []
  if (departed.length === 0) return faults
  for (const [collection, path] of collectionsIn(node.overlay)) {
    if (KEPT.some((end) => path.endsWith(end))) continue
    const keys = [...collection.keys()].filter((key) => typeof key === 'string')
    const guid = departed.find((each) => keys.some((key) => key.includes(each)))
    if (guid) faults.push(`${node.guid} never forgets ${guid} in ${path}`)
  }
  return faults
}

/** Each map and set, with the shortest way to it. The host leads to other nodes, so it is left out. */
function* collectionsIn(root: object): Generator<[Map<unknown, unknown> | Set<unknown>, string]> {
  const paths = new Map([[root, 'overlay']])
  for (const [holder, path] of paths) {
    const isCollection = holder instanceof Map || holder instanceof Set
    if (isCollection) yield [holder, path]
    const parts =
      isCollection || Array.isArray(holder)
        ? [...holder.values()].map((part) => ['[]', part])
        : Object.entries(holder).map(([name, part]) => [`.${name}`, part])
    for (const [step, part] of parts) {
      if (typeof part !== 'object' || part === null || ArrayBuffer.isView(part)) continue
      if (part instanceof Process || part instanceof StreamEnd || paths.has(part)) continue
      paths.set(part, path + step)
    }
  }
}
