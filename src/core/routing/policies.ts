// Classification (RON §4.3): which of this node's policies a message falls under, as one constraint.

import type { Context } from '../base/context.js'
import { PolicyError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'
import type { PathOptions, Policy, TrafficMatch } from '../base/types.js'
import { checkAllowed } from '../identity/access.js'
import type { Neighbours } from '../link/neighbours.js'
import { Constraint } from '../wire/constraint.js'
import { type Metrics, unknownName } from './selection/metrics.js'

const MAX_UNIONS = 256

interface Traffic {
  readonly origin: Guid
  readonly destination: Guid
  /** A relay cannot read it. */
  readonly topic?: string
  /** The policy that its sender has named. */
  readonly policy?: string
  /** What it is bound by already. */
  readonly constraint?: Constraint
}

interface Rule {
  readonly name: string
  readonly constraint: Constraint
  applies(traffic: Traffic): boolean
}

export class Policies {
  private readonly rules: Rule[]
  private readonly unions = new Map<string, Constraint>()

  /** The policies have been checked by whoever took them from the application. */
  constructor(
    private readonly context: Context,
    private readonly links: Neighbours,
    private readonly metrics: Metrics,
    policies: Readonly<Record<string, Policy>>,
  ) {
    this.rules = Object.entries(policies).map(([name, policy]) => ({
      name,
      constraint: constraintOf(policy),
      applies: matcherOf(name, policy),
    }))
  }

  /** Throws for a policy or a metric that this node does not know. */
  check({ policy, prefer }: PathOptions): void {
    if (policy !== undefined && !this.rules.some(({ name }) => name === policy)) {
      const known = this.rules.map(({ name }) => name)
      throw unknownName('policy', policy, known)
    }
    if (prefer !== undefined) this.metrics.costOf(prefer)
  }

  /** The constraint on a call to a node. Throws as `check` does, or if no route is plainly left. */
  permit(peer: Guid, topic: string, options: PathOptions): Constraint | undefined {
    this.check(options)
    checkAllowed(this.context, peer)
    const constraint = this.constraintFor(peer, topic, options.policy)
    if (constraint && this.leavesNoLink(peer, constraint)) throw new PolicyError(peer)
    return constraint
  }

  /** For this node's own traffic. An answer also obeys the `constraint` that its cause came under. */
  constraintFor(
    destination: Guid,
    topic?: string,
    policy?: string,
    constraint?: Constraint,
  ): Constraint | undefined {
    if (this.rules.length === 0) return constraint
    return this.classify({ origin: this.context.self, destination, topic, policy, constraint })
  }

  /** Every policy that applies is obeyed. */
  classify(traffic: Traffic): Constraint | undefined {
    let { constraint } = traffic
    for (const rule of this.rules) {
      if (rule.applies(traffic))
        constraint = constraint ? this.join(constraint, rule.constraint) : rule.constraint
    }
    return constraint
  }

  private leavesNoLink(destination: Guid, constraint: Constraint): boolean {
    const { self } = this.context
    const permits = (peer: Guid) => constraint.permits(self, peer, { origin: self, destination })
    if (destination === self || permits(destination)) return false
    const all = this.links.all()
    return all.length > 0 && !all.some(({ peer }) => permits(peer))
  }

  private join(a: Constraint, b: Constraint): Constraint {
    if (a.name === b.name) return a
    const name = `${a.name}+${b.name}`
    const union = this.unions.get(name) ?? a.and(b)
    if (this.unions.size >= MAX_UNIONS) this.unions.clear()
    this.unions.set(name, union)
    return union
  }
}

export function constraintOf(policy: Policy): Constraint {
  if ('clique' in policy) return Constraint.of([policy.clique])
  const { relays = [], links = [] } = policy.deny
  return Constraint.of([...relays.map((relay) => [relay]), ...links])
}

function matcherOf(name: string, policy: Policy): Rule['applies'] {
  if ('clique' in policy) {
    const members = new Set(policy.clique)
    return ({ origin, destination }) => !members.has(origin) || !members.has(destination)
  }
  const { match } = policy
  return (traffic) => traffic.policy === name || (match !== undefined && matches(match, traffic))
}

function matches({ from, to, topics }: TrafficMatch, traffic: Traffic): boolean {
  const { origin, destination, topic } = traffic
  const fits = (pattern: string): boolean =>
    pattern.endsWith('*') ? !!topic?.startsWith(pattern.slice(0, -1)) : pattern === topic
  return (
    (from?.includes(origin) ?? true) &&
    (to?.includes(destination) ?? true) &&
    (topics?.some(fits) ?? true)
  )
}
