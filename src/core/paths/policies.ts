// Classification (RON §4.3): which of this node's policies a message falls under, as one ban.

import { InvalidArgumentError } from '../errors.js'
import type { Guid } from '../guid.js'
import type { Policy, TrafficMatch } from '../types.js'
import { Ban } from '../wire/ban.js'

const MAX_UNIONS = 256

interface Traffic {
  readonly origin: Guid
  readonly destination: Guid
  /** A relay cannot read it. */
  readonly topic?: string
  /** The policy that its sender has named. */
  readonly policy?: string
  /** What it is bound by already. */
  readonly ban?: Ban
}

interface Rule {
  readonly name: string
  readonly ban: Ban
  applies(traffic: Traffic): boolean
}

export class Policies {
  private readonly rules: Rule[]
  private readonly unions = new Map<string, Ban>()

  /** They have been checked by whoever took them from the application. */
  constructor(policies: Readonly<Record<string, Policy>>) {
    this.rules = Object.entries(policies).map(([name, policy]) => ({
      name,
      ban: banOf(policy),
      applies: matcherOf(name, policy),
    }))
  }

  /** Throws if there is no such policy. */
  check(name: string): void {
    const names = this.rules.map((rule) => rule.name)
    if (!names.includes(name)) throw unknownName('policy', name, names)
  }

  /** Every policy that applies is obeyed. */
  classify(traffic: Traffic): Ban | undefined {
    let { ban } = traffic
    for (const rule of this.rules) {
      if (rule.applies(traffic)) ban = ban ? this.join(ban, rule.ban) : rule.ban
    }
    return ban
  }

  private join(a: Ban, b: Ban): Ban {
    if (a.name === b.name) return a
    const name = `${a.name}+${b.name}`
    const union = this.unions.get(name) ?? a.and(b)
    if (this.unions.size >= MAX_UNIONS) this.unions.clear()
    this.unions.set(name, union)
    return union
  }
}

export function banOf(policy: Policy): Ban {
  if ('clique' in policy) return Ban.of([policy.clique])
  const { relays = [], links = [] } = policy.deny
  return Ban.of([...relays.map((relay) => [relay]), ...links])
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
