// Hosts and IP routers that run the product's reflection rules. Legacy routers only forward.

import { type Copy, nameOf, type PortFlow } from '../../src/core/groups/rules/copies.js'
import {
  type ReflectionSite,
  type ReflectMessage,
  Reflector,
} from '../../src/core/groups/rules/reflection.js'
import { Scheduler } from '../engine/scheduler.js'
import type { IpRoutes } from './ip-routes.js'
import { virtualClock } from './virtual-clock.js'

export interface ReflectionOptions {
  /** Whether a router knows the rules. By default all do. */
  isEnabled?(router: string): boolean
  passesOn?: ReflectionSite['passesOn']
  refuses?(router: string, copy: Copy): boolean
  limits?: ConstructorParameters<typeof Reflector>[2]
  /** Sees each step of each request, and says whether it arrives. */
  carries?(message: ReflectMessage, from: string, to: string): boolean
}

/** What became of one packet. */
export interface Delivery {
  /** In order of time. */
  readonly arrivals: { readonly packet: Copy; readonly atMs: number }[]
  readonly copies: { readonly packet: Copy; readonly madeBy: string }[]
  /** How often it crossed each link, either way. */
  readonly crossings: Map<number, number>
}

/** Longer than any path. */
const PACKET_LIFETIME_MS = Number.MAX_SAFE_INTEGER

export const flow = (source: string, destination: string): PortFlow => ({
  source,
  destination,
  port: 1,
})
export const copy = (source: string, to: string, tag = 0): Copy => ({ ...flow(source, to), tag })

export class ReflectingNetwork {
  readonly time = virtualClock()
  private readonly reflectors = new Map<string, Reflector>()
  /** For each flow, the hosts that its destination passes it on to. */
  private readonly duties = new Map<string, readonly string[]>()
  /** For each router and flow, who asks. With uneven routes, that one may be off the flow's path. */
  private readonly askers = new Map<string, string>()
  private packets = 0

  constructor(
    readonly routes: IpRoutes,
    private readonly options: ReflectionOptions = {},
  ) {}

  at(node: string): Reflector {
    const known = this.reflectors.get(node)
    if (known) return known
    const reflector = new Reflector(this.time.clock, this.siteAt(node), this.options.limits)
    this.reflectors.set(node, reflector)
    return reflector
  }

  /**
   * The host passes what it gets from the source on to those hosts, and asks for help with it.
   * Requests take no virtual time, as only the state that they leave is of interest.
   */
  request(source: string, host: string, onward: readonly string[]): void {
    this.duties.set(nameOf(flow(source, host)), onward)
    const copies = onward.map((to) => copy(host, to))
    this.at(host).request(flow(source, host), copies)
    this.time.run(0)
  }

  /** Sends one packet to each destination. It has a time of its own, so no entry lapses. */
  send(source: string, destinations: readonly string[]): Delivery {
    const id = ++this.packets
    const scheduler = new Scheduler()
    const delivery: Delivery = { arrivals: [], copies: [], crossings: new Map() }
    const served = new Set<string>()
    const carry = (packet: Copy, from: string): void => {
      const hop = this.routes.nextHop(from, packet.destination)
      if (!hop) return
      delivery.crossings.set(hop.link, 1 + (delivery.crossings.get(hop.link) ?? 0))
      scheduler.after(hop.delayMs, () => receive(packet, hop.to))
    }
    const receive = (packet: Copy, node: string): void => {
      let copies: readonly Copy[] = []
      if (node === packet.destination) {
        delivery.arrivals.push({ packet, atMs: scheduler.now })
        if (!served.has(node)) copies = this.ownCopies(packet)
        served.add(node)
      } else {
        const reflected = this.reflectors.get(node)?.reflect(packet, packet.tag, id)
        carry({ ...packet, tag: reflected?.tag ?? packet.tag }, node)
        copies = reflected?.copies ?? []
      }
      for (const each of copies) {
        delivery.copies.push({ packet: each, madeBy: node })
        carry(each, node)
      }
    }
    for (const destination of destinations) carry(copy(source, destination), source)
    scheduler.run(PACKET_LIFETIME_MS)
    return delivery
  }

  private ownCopies(packet: Copy): Copy[] {
    const { destination, tag } = packet
    const done = this.at(destination).alreadyMade(packet, tag)
    return (this.duties.get(nameOf(packet)) ?? [])
      .filter((to) => !done.some((each) => each.destination === to))
      .map((to) => copy(destination, to))
  }

  private siteAt(node: string): ReflectionSite {
    const { passesOn = 'afterwards', refuses } = this.options
    return {
      passesOn,
      interfaceTo: (host) => this.routes.nextHop(node, host)?.to,
      toSource: (message) => this.towardsSource(node, message),
      toDestination: (message) => {
        const asker = this.askers.get(`${node} ${nameOf(message.flow)}`)
        this.tell(message, node, asker ?? message.flow.destination, node)
      },
      // No secret is needed, as nobody here forges a demand.
      nonceOf: (text) => text.length,
      isWilling: (each) => !refuses?.(node, each),
    }
  }

  /** The first enabled router on the way takes the message. */
  private towardsSource(from: string, message: ReflectMessage): boolean {
    const { routes, options } = this
    const hop = routes
      .path(from, message.flow.source)
      .find(({ to }) => routes.isRouter(to) && (options.isEnabled?.(to) ?? true))
    if (!hop) return false
    this.askers.set(`${hop.to} ${nameOf(message.flow)}`, from)
    this.tell(message, from, hop.to, hop.from)
    return true
  }

  private tell(message: ReflectMessage, from: string, to: string, cameOn: string): void {
    if (this.options.carries?.(message, from, to) === false) return
    this.time.scheduler.soon(() => this.at(to).receive(message, cameOn))
  }
}
