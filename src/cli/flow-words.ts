// How the state and the paths of a protected flow are put to people.

import type { Guid } from '../core/base/guid.js'
import type { FlowStatus, ProtectionReason, ProtectionState } from '../core/base/types.js'

const STATES: Record<ProtectionState, string> = {
  single: 'protected on one path',
  double: 'protected on two paths',
  'at-risk': 'AT RISK, the budget cannot be met',
  closed: 'no longer protected',
}

const REASONS: Record<ProtectionReason, string> = {
  warning: 'the path in use is late to answer',
  'short-budget': 'the budget is too short to notice a failure first',
  'no-path': 'no path works',
  'no-second-path': 'there is no second path',
  'slow-second-path': 'the second path is too slow',
}

export function describeState({ state, reason }: FlowStatus): string {
  return reason ? `${STATES[state]}: ${REASONS[reason]}` : STATES[state]
}

/** The hops end with the other node. */
export function describePath(hops: readonly Guid[] | null): string {
  return hops ? describeRelays(hops.slice(0, -1)) : 'none'
}

export function describeRelays(relays: readonly Guid[]): string {
  return relays.length > 0 ? `via ${relays.map((guid) => guid.slice(0, 8)).join(', ')}` : 'direct'
}
