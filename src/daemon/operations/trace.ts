// The hops that a message takes now.

import { z } from 'zod'
import type { Hop } from '../../core/base/types.js'
import type { Tapestry } from '../../hosts/node/types.js'
import type { Operation } from '../control/operation.js'
import { steeredDestination } from './destination.js'

const params = steeredDestination.extend({ topic: z.string().optional() })

export type TraceOperation = Operation<'trace', z.infer<typeof params>, Hop[]>

export function trace(node: Tapestry): TraceOperation {
  return {
    name: 'trace',
    params,
    run: ({ to, ...options }, { signal }) => node.trace(to, { ...options, signal }),
  }
}
