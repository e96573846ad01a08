// Protects a few flows and closes some, and checks that those left open recover.

import type { Protection } from '../../src/core/transport/protection/protection.js'
import type { Pending } from '../engine/pending.js'
import type { SimNode } from '../engine/sim-node.js'
import type { Simulation } from '../engine/simulation.js'
import { nameOf } from './faults.js'
import type { Journey } from './policy-watch.js'

const MAX_OPEN = 3

interface Opened {
  readonly ends: readonly [SimNode, SimNode]
  readonly life: number
  readonly outcome: Pending<Protection>
}

export class FlowLedger {
  private opened: Opened[] = []

  constructor(
    private readonly net: Simulation,
    private readonly isBound: (journey: Journey) => boolean,
  ) {}

  /** Those that traffic should favour. */
  get pairs(): Array<readonly [SimNode, SimNode]> {
    return this.opened.map(({ ends }) => ends)
  }

  /** Now and then does something, and says what. */
  act(nodes: readonly SimNode[]): string | undefined {
    const { random } = this.net
    this.opened = this.opened.filter(isStanding)
    if (!random.chance(this.opened.length === 0 ? 0.3 : 0.03)) return undefined
    const closable = this.opened.find(
      ({ ends, outcome }) => nodes.includes(ends[0]) && outcome.result,
    )
    if (closable && random.chance(0.4)) {
      this.close(closable)
      return `${closable.ends.map(nameOf).join(' stops protecting its flow with ')}`
    }
    const [from, to] = random.sample(nodes, 2)
    if (!from || !to || this.opened.length >= MAX_OPEN) return undefined
    const budgetMs = random.pick([30, 250, 1000, 5000])
    this.opened.push({ ends: [from, to], life: from.life, outcome: from.protect(to, budgetMs) })
    return `${nameOf(from)} protects its flow with ${nameOf(to)} within ${budgetMs} ms`
  }

  /** Judges the flows as they are once all has healed, and closes them when their traffic is over. */
  probe(nodes: readonly SimNode[]): () => string[] {
    const standing = this.opened.filter(isStanding)
    const faults = standing.flatMap(({ ends: [from, to], outcome: { result } }) => {
      const name = `the flow of ${from.guid} with ${to.guid}`
      if (!result || result instanceof Error) return `${name} never opened`
      if (!nodes.includes(to)) return []
      if (!to.overlay.flows.flowWith(from.guid)) return `${name} is guarded at one end only`
      const isFree = !this.isBound({ from: from.guid, to: to.guid })
      return isFree && !result.status().path ? `${name} has no path` : []
    })
    return () => {
      for (const each of standing) this.close(each)
      return faults
    }
  }

  private close(opened: Opened): void {
    const { result } = opened.outcome
    this.opened = this.opened.filter((each) => each !== opened)
    if (result && !(result instanceof Error)) opened.ends[0].process.enter(() => result.close())
  }
}

function isStanding({ ends: [from], life, outcome }: Opened): boolean {
  return from.isRunning && from.life === life && !(outcome.result instanceof Error)
}
