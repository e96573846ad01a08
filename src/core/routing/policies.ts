// Classification (RON §4.3): which of this node's policies a message falls under, as one constraint.

import { InvalidArgumentError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'
import type { Policy, TrafficMatch } from '../base/types.js'
import { RouteConstraint } from '../wire/constraint.js'

const MAX_UNIONS = 256

interface Traffic {
  readonly origin: Guid
  readonly destination: Guid
  /** A relay cannot read it. */
  readonly topic?: string
  /** The policy that its sender has named. */
  readonly policy?: string
  /** What it is bound by already. */
  readonly constraint?: RouteConstraint
}

interface Rule {
  readonly name: string
  readonly constraint: RouteConstraint
  applies(traffic: Traffic): boolean
}

export class Policies {
  private readonly rules: Rule[]
  private readonly unions = new Map<string, RouteConstraint>()

  /** They have been checked by whoever took them from the application. */
  constructor(policies: Readonly<Record<string, Policy>>) {
    this.rules = Object.entries(policies).map(([name, policy]) => ({
      name,
      constraint: constraintOf(policy),
      applies: matcherOf(name, policy),
    }))
  }

  /** Throws if there is no such policy. */
  check(name: string): void {
    const names = this.rules.map((rule) => rule.name)
    if (!names.includes(name)) throw unknownName('policy', name, names)
  }

  /** Every policy that applies is obeyed. */
  classify(traffic: Traffic): RouteConstraint | undefined {
    let { constraint } = traffic
    for (const rule of this.rules) {
      if (rule.applies(traffic))
        constraint = constraint ? this.join(constraint, rule.constraint) : rule.constraint
    }
    return constraint
  }

  private join(a: RouteConstraint, b: RouteConstraint): RouteConstraint {
    if (a.name === b.name) return a
    const name = `${a.name}+${b.name}`
    const union = this.unions.get(name) ?? a.and(b)
    if (this.unions.size >= MAX_UNIONS) this.unions.clear()
    this.unions.set(name, union)
    return union
  }
}

export function constraintOf(policy: Policy): RouteConstraint {
  if ('clique' in policy) return RouteConstraint.of([policy.clique])
  const { relays = [], links = [] } = policy.deny
  return RouteConstraint.of([...relays.map((relay) => [relay]), ...links])
}

export function unknownName(kind: string, name: string, known: readonly string[]): Error {
  const others = known.map((each) => JSON.stringify(each)).join(', ') || 'none'
  return new InvalidArgumentError(
    `there is no ${kind} named ${JSON.stringify(name)}: this node has ${others}`,
  )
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
