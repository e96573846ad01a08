// Finds the hops that a message would take now. For a key or an object, those of the search for it.

import type { Cancel } from './base/host.js'
import type { Address, Hop, PathOptions } from './base/types.js'
import { checkAllowed } from './identity/access.js'
import type { Objects } from './objects/objects.js'
import type { RoutingParts } from './transport/routing-parts.js'

export interface TraceRequest extends PathOptions {
  readonly address: Address
  /** For the policies that match by topic. */
  readonly topic?: string
  readonly timeoutMs: number
}

interface TracerParts extends RoutingParts {
  readonly objects: Objects
}

export class Tracer {
  constructor(private readonly parts: TracerParts) {}

  trace(request: TraceRequest, done: (result: Hop[] | Error) => void): Cancel {
    const { context, policies, queries, egress, objects } = this.parts
    const { address, timeoutMs, topic, policy, prefer } = request
    const answered = (answer: { hops: Hop[] } | Error): void =>
      done(answer instanceof Error ? answer : answer.hops)
    policies.check(request)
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
