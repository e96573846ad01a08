// A small network of IP routers (R1, R2, ...) and end hosts, all of which run the reflection rules.

import type { Copy, Flow } from '../../../src/core/groups/rules/copies.js'
import {
  type ReflectionSite,
  type ReflectMessage,
  Reflector,
} from '../../../src/core/groups/rules/reflection.js'
import { virtualClock } from './virtual-clock.js'

export interface NetworkOptions {
  passesOn?: ReflectionSite['passesOn']
  refuses?(router: string, copy: Copy): boolean
  limits?: { entries: number; entriesPerInterface: number }
}

export const flow = (source: string, destination: string): Flow => ({
  source,
  destination,
  port: 1,
})
export const copy = (source: string, to: string, tag = 0): Copy => ({ ...flow(source, to), tag })

export class IpNetwork {
  /** Every step of every request, as `from>to step tag copies`. */
  readonly steps: string[] = []
  readonly reflectors = new Map<string, Reflector>()
  /** Steps for which this is true are lost. */
  loses = (_: ReflectMessage): boolean => false
  readonly time = virtualClock()
  private readonly links: string[][] = []
  private readonly duties = new Map<string, string[]>()
  private packets = 0

  /** Chains of nodes, as in `S-R1-E1 R1-E2`. */
  constructor(chains: string, { passesOn = 'afterwards', refuses, limits }: NetworkOptions = {}) {
    this.connect(chains)
    for (const node of new Set(this.links.flat())) {
      const site: ReflectionSite = {
        passesOn,
        interfaceTo: (host) => this.nextHop(node, host),
        toSource: (message) => this.tell(node, message.flow.source, message),
        toDestination: (message) => this.tell(node, message.flow.destination, message),
        nonceOf: (text) =>
          [...node, ...text].reduce((sum, c) => (31 * sum + c.charCodeAt(0)) | 0, 7),
        isWilling: (each) => !refuses?.(node, each),
      }
      this.reflectors.set(node, new Reflector(this.time.clock, site, limits))
    }
  }

  at(node: string): Reflector {
    return this.reflectors.get(node) as Reflector
  }

  connect(chains: string): void {
    for (const nodes of chains.split(' ').map((chain) => chain.split('-'))) {
      for (const [place, node] of nodes.slice(1).entries()) this.links.push([nodes[place], node])
    }
  }

  /** The host passes what it gets from the source on to those hosts, and asks for help with it. */
  request(source: string, host: string, onward: string[]): void {
    this.duties.set(`${source}>${host}`, onward)
    const copies = onward.map((to) => copy(host, to))
    this.at(host).request(flow(source, host), copies)
    this.time.run(100)
  }

  /** Sends one packet. Gives what hosts got, as `from>to:tag`, and who made each copy. */
  send(source: string, destination: string, id = ++this.packets) {
    const arrived: string[] = []
    const made: string[] = []
    const carry = (packet: Copy, from: string): void => {
      const node = this.nextHop(from, packet.destination) as string
      const { tag, copies } =
        node === packet.destination
          ? { tag: 0, copies: this.ownCopies(packet) }
          : this.at(node).reflect(packet, packet.tag, id)
      if (node === packet.destination) arrived.push(`${packet.source}>${node}:${packet.tag}`)
      else carry({ ...packet, tag }, node)
      for (const each of copies) {
        made.push(`${node} ${each.source}>${each.destination}`)
        carry(each, node)
      }
    }
    carry(copy(source, destination), source)
    return { arrived: arrived.sort(), made: made.sort() }
  }

  private ownCopies(packet: Copy): Copy[] {
    const { source, destination, tag } = packet
    const done = this.at(destination).alreadyMade(packet, tag)
    const onward = this.duties.get(`${source}>${destination}`) ?? []
    const left = onward.filter((to) => !done.some((each) => each.destination === to))
    return left.map((to) => copy(destination, to))
  }

  /** Only routers take asks. */
  private tell(from: string, towards: string, message: ReflectMessage): boolean {
    const to = this.nextHop(from, towards) as string
    if (to === message.flow.source) return false
    const { step, tag, copies } = message
    const names = copies.map((each) => each.destination + (each.tag ? `:${each.tag}` : ''))
    this.steps.push(`${from}>${to} ${step} ${tag} ${names.join()}`.trim())
    if (!this.loses(message)) this.time.scheduler.after(1, () => this.at(to).receive(message, from))
    return true
  }

  private nextHop(from: string, to: string): string | undefined {
    const towards = new Map([[to, to]])
    for (const node of towards.keys()) {
      if (node !== to && !node.startsWith('R')) continue
      for (const other of this.links.filter((link) => link.includes(node)).flat()) {
        if (!towards.has(other)) towards.set(other, node)
      }
    }
    return towards.get(from)
  }
}
