// What every part of one node's core shares.

import type { Clock } from './clock.js'
import type { Counters } from './counters.js'
import type { Guid } from './guid.js'
import type { Host } from './host.js'

export interface Context {
  readonly self: Guid
  /** Drawn at each start, so that peers can tell a restart from a pause. */
  readonly incarnation: number
  readonly host: Host
  readonly clock: Clock
  readonly counters: Counters
  readonly admits: (peer: Guid) => boolean
}
