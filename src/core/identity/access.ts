// Which other nodes this one has dealings with.

import type { Guid } from '../base/guid.js'

export interface AccessLists {
  /** If given, no other node. */
  readonly allow?: readonly Guid[]
  readonly deny?: readonly Guid[]
}

export type Admits = (peer: Guid) => boolean

export function admitting(self: Guid, { allow, deny = [] }: AccessLists): Admits {
  if (!allow && deny.length === 0) return () => true
  const [allowed, denied] = [allow && new Set(allow), new Set(deny)]
  return (peer) => peer === self || (!denied.has(peer) && (allowed?.has(peer) ?? true))
}
