// Who buys transit from whom: the part of an AS graph that routes climb.

import type { AsGraph } from '../topology/network-map.js'

export class Hierarchy {
  /** The given graph, in which each link that closed a cycle of providers is now a peering. */
  readonly graph: AsGraph
  /** How many links closed a cycle. BGP need not converge with one (Gao and Rexford). */
  readonly cycles: number
  /** Every AS, each after all of its providers. */
  readonly topDown: readonly number[]
  private readonly places: Int32Array

  constructor(given: AsGraph) {
    const { topDown, closing } = sortTopDown(given)
    this.topDown = topDown
    this.cycles = closing.length
    this.graph = closing.length === 0 ? given : withPeerings(given, closing)
    this.places = new Int32Array(topDown.length)
    for (const [place, as] of topDown.entries()) this.places[as] = place
  }

  get size(): number {
    return this.topDown.length
  }

  providersOf(as: number): readonly number[] {
    return this.graph.providers[as] as readonly number[]
  }

  isTierOne(as: number): boolean {
    return this.providersOf(as).length === 0
  }

  isMultiHomed(as: number): boolean {
    return this.providersOf(as).length > 1
  }

  /** Where routes to this AS can first part: itself, or its first multi-homed provider. */
  forkOf(as: number): number | undefined {
    let at: number | undefined = as
    while (at !== undefined && !this.isMultiHomed(at)) at = this.providersOf(at)[0]
    return at
  }

  /** The AS and its direct and indirect providers, each before all of its providers. */
  upFrom(as: number): number[] {
    const found = new Set([as])
    for (const each of found) for (const provider of this.providersOf(each)) found.add(provider)
    return [...found].sort((a, b) => (this.places[b] as number) - (this.places[a] as number))
  }
}

type Purchase = readonly [customer: number, provider: number]

/** Depth first, with a stack of its own, as a file may hold a chain of any length. */
function sortTopDown({ providers }: AsGraph): { topDown: number[]; closing: Purchase[] } {
  const topDown: number[] = []
  const closing: Purchase[] = []
  const states = new Array<'open' | 'sorted' | undefined>(providers.length)
  for (const start of providers.keys()) {
    if (states[start]) continue
    const stack = [{ as: start, tried: 0 }]
    for (let top = stack.at(-1); top; top = stack.at(-1)) {
      states[top.as] = 'open'
      const provider = providers[top.as]?.[top.tried++]
      if (provider === undefined) {
        states[top.as] = 'sorted'
        topDown.push(top.as)
        stack.pop()
      } else if (states[provider] === 'open') closing.push([top.as, provider])
      else if (!states[provider]) stack.push({ as: provider, tried: 0 })
    }
  }
  return { topDown, closing }
}

function withPeerings(graph: AsGraph, links: readonly Purchase[]): AsGraph {
  const providers = [...graph.providers]
  const customers = [...graph.customers]
  const peers = [...graph.peers]
  for (const [customer, provider] of links) {
    providers[customer] = providers[customer]?.filter((as) => as !== provider) ?? []
    customers[provider] = customers[provider]?.filter((as) => as !== customer) ?? []
    peers[customer] = [...(peers[customer] ?? []), provider]
    peers[provider] = [...(peers[provider] ?? []), customer]
  }
  return { ...graph, providers, customers, peers }
}
