// STAMP's forwarding rule (§5.1): a message keeps its colour, and may change it once.
// A route has at most one relay, so no message takes more than three hops, and none can loop.

import type { Guid } from '../base/guid.js'
import type { Neighbour } from '../link/neighbours.js'
import type { Envelope } from '../wire/envelope.js'
import type { ProtectionHeader } from '../wire/extensions.js'
import { answers } from './forwarding.js'

interface NextHop {
  /** The next hop in its colour. */
  readonly next: Guid
  readonly isAtOrigin: boolean
  /** That link has had it, and has not acknowledged it. */
  readonly hasFailed: boolean
  /** Undefined if there is no link, or the envelope may not take it. */
  linkTo(peer: Guid): Neighbour | undefined
}

/** Undefined if it can go no further. Its origin still has it. */
export function keepColour(
  { origin, destination, handling: { protection } }: Envelope,
  { next, isAtOrigin, hasFailed, linkTo }: NextHop,
): { link: Neighbour; protection: ProtectionHeader } | undefined {
  const { other, ...rest } = protection as ProtectionHeader
  const own = hasFailed ? undefined : linkTo(next)
  // A link that is only lossy answers probes. Leaving it would raise one false warning after another.
  if (other && !(own && answers(own))) {
    // From a relay, the direct route begins back at the origin.
    const link = linkTo(other === destination && !isAtOrigin ? origin : other)
    if (link && link.condition !== 'silent') return { link, protection: rest }
  }
  return own && { link: own, protection: protection as ProtectionHeader }
}
