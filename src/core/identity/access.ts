// Which other nodes this one has dealings with.

import type { Context } from '../base/context.js'
import { InvalidArgumentError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'

export interface AccessLists {
  /** If given, no other node. */
  readonly allow?: readonly Guid[]
  readonly deny?: readonly Guid[]
}

export function admitting(self: Guid, { allow, deny = [] }: AccessLists): Context['admits'] {
  if (!allow && deny.length === 0) return () => true
  const [allowed, denied] = [allow && new Set(allow), new Set(deny)]
  return (peer) => peer === self || (!denied.has(peer) && (allowed?.has(peer) ?? true))
}

/** Throws for a node that the lists leave out, whose answer would only be dropped. */
export function checkAllowed({ admits }: Context, peer: Guid): void {
  if (!admits(peer)) throw new InvalidArgumentError(`this node does not allow ${peer}`)
}
