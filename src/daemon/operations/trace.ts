// The hops that a message takes now.

import type { Hop } from '../../core/types.js'
import type { Tapestry } from '../../libp2p/api.js'
import type { Operation } from '../control/operation.js'
import { type Destination, destination } from './destination.js'

export type TraceOperation = Operation<'trace', Destination, Hop[]>

export function trace(node: Tapestry): TraceOperation {
  return {
    name: 'trace',
    params: destination,
    run: ({ to, timeout }, { signal }) => node.trace(to, { timeout, signal }),
  }
}
