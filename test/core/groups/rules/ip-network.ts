// A small network of IP routers (R1, R2, ...) and end hosts, written out in a line.

import { IpRoutes } from '../../../../sim/routers/ip-routes.js'
import {
  ReflectingNetwork,
  type ReflectionOptions,
} from '../../../../sim/routers/reflecting-network.js'
import type { ReflectMessage } from '../../../../src/core/groups/rules/reflection.js'

export { copy, flow } from '../../../../sim/routers/reflecting-network.js'
export type NetworkOptions = ReflectionOptions

/** Chains of nodes, as in `S-R1-E1 R1-E2`. Each link takes 1 ms. */
export function routesOf(chains: string, routes = new IpRoutes((node) => node.startsWith('R'))) {
  for (const nodes of chains.split(' ').map((chain) => chain.split('-'))) {
    for (const [place, node] of nodes.slice(1).entries()) routes.connect(nodes[place], node, 1)
  }
  return routes
}

export class IpNetwork {
  /** Every step of every request, as `from>to step tag copies`. */
  readonly steps: string[] = []
  /** Steps for which this is true are lost. */
  loses = (_: ReflectMessage): boolean => false
  private readonly network: ReflectingNetwork

  constructor(chains: string, options: NetworkOptions = {}) {
    const carries = (message: ReflectMessage, from: string, to: string): boolean => {
      const { step, tag, copies } = message
      const names = copies.map((each) => each.destination + (each.tag ? `:${each.tag}` : ''))
      this.steps.push(`${from}>${to} ${step} ${tag} ${names.join()}`.trim())
      return !this.loses(message)
    }
    this.network = new ReflectingNetwork(routesOf(chains), { ...options, carries })
  }

  get time() {
    return this.network.time
  }

  at(node: string) {
    return this.network.at(node)
  }

  connect(chains: string): void {
    routesOf(chains, this.network.routes)
  }

  request(source: string, host: string, onward: string[]): void {
    this.network.request(source, host, onward)
  }

  /** Sends one packet. Gives what hosts got, as `from>to:tag`, and who made each copy. */
  send(source: string, destination: string) {
    const { arrivals, copies } = this.network.send(source, [destination])
    const ends = ({ packet }) => `${packet.source}>${packet.destination}`
    return {
      arrived: arrivals.map((each) => `${ends(each)}:${each.packet.tag}`).sort(),
      made: copies.map((each) => `${each.madeBy} ${ends(each)}`).sort(),
    }
  }
}
