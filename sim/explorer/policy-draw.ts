// A seed's policies, who holds them, and what they leave a message entitled to.

import type { Guid } from '../../src/core/base/guid.js'
import type { Policy, TrafficMatch } from '../../src/core/base/types.js'
import type { Random } from '../engine/random.js'
import { TOPICS } from './ledger.js'
import { applying, denies, type Journey, type Policies } from './policy-watch.js'

export class PolicyDraw {
  private policies: Record<string, Policy> | undefined
  private readonly holders = new Set<Guid>()
  /** With less than all, relays obey tags, and members hold strangers to their cliques. */
  private readonly heldShare: number

  /** The policies name only the first `nodes`, which all exist from the start. */
  constructor(
    private readonly random: Random,
    private readonly nodes: number,
  ) {
    this.heldShare = random.pick([1, 1, 0.5, 0.2])
  }

  /** For a simulation's `paths`. */
  settle(index: number, guids: readonly Guid[]): Policies {
    this.policies ??= this.draw(guids.slice(0, this.nodes))
    const guid = guids[index]
    if (!guid || (index > 0 && !this.random.chance(this.heldShare))) return {}
    this.holders.add(guid)
    return this.policies
  }

  of(node: Guid): Policies {
    return (this.holders.has(node) && this.policies) || {}
  }

  /** Whether any node could hold it to a policy. */
  binds(journey: Journey): boolean {
    return applying(this.policies ?? {}, journey).length > 0
  }

  permitsDirect(journey: Journey): boolean {
    const binding = applying(this.of(journey.from), journey)
    return !binding.some(([, policy]) => denies(policy, journey, journey.from, journey.to))
  }

  toString(): string {
    const text = `policies ${JSON.stringify(this.policies)} at ${[...this.holders].join(', ')}`
    return text.replace(/([0-9a-f]{6})[0-9a-f]{34}/g, '$1')
  }

  private draw(guids: readonly Guid[]): Record<string, Policy> {
    const { random } = this
    const some = (least: number): Guid[] =>
      random.sample(guids, least + random.below(Math.ceil(guids.length / 2)))
    const matches: Array<() => TrafficMatch | undefined> = [
      () => undefined,
      () => ({}),
      () => ({ from: some(1) }),
      () => ({ to: some(1) }),
      () => ({ from: some(1), to: some(1) }),
      () => ({ topics: [random.pick([...TOPICS, 'ledger/*'])] }),
    ]
    const rule = (): Policy => {
      const links = some(0).map(() => random.sample(guids, 2) as [Guid, Guid])
      const relays = links.length === 0 || random.chance(0.5) ? some(1) : []
      return { match: random.pick(matches)(), deny: { links, relays } }
    }
    const policies = Array.from({ length: 1 + random.below(3) }, () =>
      random.chance(0.3) ? { clique: some(2) } : rule(),
    )
    return Object.fromEntries(policies.map((policy, place) => [`policy ${place}`, policy]))
  }
}
