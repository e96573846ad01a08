// The virtual network: how long a packet takes from one machine to another, and whether it arrives.

import type { Endpoint } from '../../src/core/base/host.js'
import type { Topology } from '../topology/topology.js'
import { type Access, Machine } from './machine.js'
import type { Random } from './random.js'
import type { Scheduler } from './scheduler.js'

/** Ethernet, IPv4 and UDP. */
export const UDP_HEADER_BYTES = 42

export type Protocol = 'udp' | 'tcp'

/** What is wrong with a path, in one direction. */
export interface Impairment {
  /** The share of packets that are lost. 1 is a cut. */
  loss?: number
  /** Each packet is later by up to this much, which also reorders them. */
  jitterMs?: number
  /** Each packet is later by a Pareto-distributed time, whose mean is a share of the path's delay. */
  pareto?: { shape: number; meanShare: number }
  /** The share of datagrams that arrive twice. */
  duplication?: number
  blocked?: Protocol
  /** Larger datagrams vanish. TCP finds its way round that. */
  largestDatagram?: number
}

/** Sees a datagram on the wire, and returns what goes on, or nothing to drop it. */
export type Tap = (packet: Uint8Array, from: Machine, to: Machine) => Uint8Array | undefined

export class Network {
  readonly machines: Machine[] = []
  /** Holds for each path that has no impairment of its own. */
  everywhere: Impairment = {}
  tap: Tap | undefined
  private readonly impairments = new Map<number, Impairment>()

  constructor(
    readonly scheduler: Scheduler,
    private readonly topology: Topology,
    private readonly random: Random,
  ) {}

  addMachine(site = this.machines.length % this.topology.size, access?: Access): Machine {
    const machine = new Machine(this.machines.length, site, access)
    this.machines.push(machine)
    return machine
  }

  /** By its multiaddr or by an endpoint. */
  machineAt(place: string): Machine | undefined {
    return this.machines[Number.parseInt(place.startsWith('/sim/') ? place.slice(5) : place, 10)]
  }

  delayMs(from: Machine, to: Machine): number {
    return from.line.delayMs + this.topology.delayMs(from.site, to.site) + to.line.delayMs
  }

  impair(from: Machine, to: Machine, impairment: Impairment | undefined): void {
    if (impairment) this.impairments.set(pathOf(from, to), impairment)
    else this.impairments.delete(pathOf(from, to))
  }

  heal(): void {
    this.impairments.clear()
    this.everywhere = {}
    this.topology.heal?.()
  }

  /** Sends one packet, and says how long it takes to arrive, or undefined if it never does. */
  transit(from: Machine, to: Machine, protocol: Protocol, bytes: number): number | undefined {
    const queuedMs = from.queue(bytes, this.scheduler.now)
    const { loss = 0, jitterMs = 0, pareto, blocked } = this.impairmentOf(from, to)
    if (queuedMs === undefined || blocked === protocol || this.random.chance(loss)) return undefined
    if (this.random.chance(this.topology.loss?.(from.site, to.site) ?? 0)) return undefined
    if (this.random.chance(from.line.loss) || this.random.chance(to.line.loss)) return undefined
    const mostJitterMs = jitterMs + from.line.jitterMs + to.line.jitterMs
    const spread = pareto ? this.random.pareto(pareto.shape, pareto.meanShare) : 0
    return (
      queuedMs +
      this.delayMs(from, to) * (1 + spread) +
      (mostJitterMs && this.random.between(0, mostJitterMs))
    )
  }

  sendDatagram(from: Machine, endpoint: Endpoint, sent: Uint8Array): void {
    const to = this.machineAt(endpoint)
    const packet = to && this.tap ? this.tap(sent, from, to) : sent
    if (!to || !packet) return
    const { duplication = 0, largestDatagram = Infinity } = this.impairmentOf(from, to)
    const delayMs = this.transit(from, to, 'udp', packet.length + UDP_HEADER_BYTES)
    const source = from.letOut(to, this.scheduler.now)
    if (!source || delayMs === undefined || packet.length > largestDatagram) return
    const arrive = (): void => {
      if (to.accepts(endpoint, from, this.scheduler.now))
        to.process?.receiveDatagram(packet, source)
    }
    this.scheduler.after(delayMs, arrive)
    if (this.random.chance(duplication))
      this.scheduler.after(delayMs + this.random.between(0, 50), arrive)
  }

  private impairmentOf(from: Machine, to: Machine): Impairment {
    return this.impairments.get(pathOf(from, to)) ?? this.everywhere
  }
}

function pathOf(from: Machine, to: Machine): number {
  return from.index * 2 ** 20 + to.index
}
