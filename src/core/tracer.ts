// Finds the hops that a message would take now. For a key or an object, those of the search for it.

import type { Context } from './base/context.js'
import type { Cancel } from './base/host.js'
import type { Address, Hop, PathOptions } from './base/types.js'
import { checkAllowed } from './identity/access.js'
import type { Objects } from './objects/objects.js'
import type { Egress } from './routing/egress.js'
import type { Policies } from './routing/policies.js'
import type { Queries } from './routing/queries.js'

export interface TraceOrder extends PathOptions {
  readonly address: Address
  /** For the policies that match by topic. */
  readonly topic?: string
  readonly timeoutMs: number
}

interface TracerParts {
  readonly context: Context
  readonly policies: Policies
  readonly queries: Queries
  readonly egress: Egress
  readonly objects: Objects
}

export class Tracer {
  constructor(private readonly parts: TracerParts) {}

  trace(order: TraceOrder, done: (result: Hop[] | Error) => void): Cancel {
    const { context, policies, queries, egress, objects } = this.parts
    const { address, timeoutMs, topic, policy, prefer } = order
    const answered = (answer: { hops: Hop[] } | Error): void =>
      done(answer instanceof Error ? answer : answer.hops)
    policies.check(order)
    if (typeof address !== 'string') {
      return 'object' in address
        ? objects.first(address.object, timeoutMs, true, answered).cancel
        : queries.ask({ address, timeoutMs }, answered)
    }
    checkAllowed(context, address)
    const constraint = policies.constraintFor(address, topic, policy)
    const firstHop = egress.firstHop(address, prefer, constraint)
    return queries.ask({ address, timeoutMs, constraint, firstHop }, answered)
  }
}
