// One timed round trip.

import type { Guid } from '../../core/base/guid.js'
import type { Tapestry } from '../../hosts/node/types.js'
import type { Operation } from '../control/operation.js'
import { type Destination, destination } from './destination.js'

export type PingOperation = Operation<'ping', Destination, { from: Guid; rtt: number }>

export function ping(node: Tapestry): PingOperation {
  return {
    name: 'ping',
    params: destination,
    run: ({ to, timeout }, { signal }) => node.ping(to, { timeout, signal }),
  }
}
