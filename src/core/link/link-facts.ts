// The facts about a link that the layers above follow, and so are told of when one changes.

import type { Endpoint } from '../base/host.js'
import type { LinkState } from '../base/types.js'
import type { Condition } from './health.js'

export interface LinkFacts {
  readonly condition: Condition
  readonly endpoint: Endpoint | undefined
  readonly distanceMs: number
  readonly peerIsMember: boolean
  readonly needsStream: boolean
}

export function factsOf(link: LinkFacts): LinkFacts {
  const { condition, endpoint, distanceMs, peerIsMember, needsStream } = link
  return { condition, endpoint, distanceMs, peerIsMember, needsStream }
}

export function isSame(a: LinkFacts, b: LinkFacts): boolean {
  return (
    a.condition === b.condition &&
    a.endpoint === b.endpoint &&
    a.distanceMs === b.distanceMs &&
    a.peerIsMember === b.peerIsMember &&
    a.needsStream === b.needsStream
  )
}

export function stateOf(condition: Condition): LinkState {
  return condition === 'lossy' || condition === 'silent' ? 'down' : condition
}
