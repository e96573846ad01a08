// Sorts packets by protocol and port into a preference or a policy (RON §5.1).

import type { PathOptions } from '../../core/base/types.js'
import { type Packet, portsOf } from './packet.js'
import type { TrafficClass } from './settings.js'

/** The kernel writes a packet's fragments one after another, so few need remembering. */
const MAX_FRAGMENTED = 256
const UNCLASSIFIED: PathOptions = {}

export class Classifier {
  private readonly fragmented = new Map<number, PathOptions>()

  constructor(private readonly classes: readonly TrafficClass[]) {}

  /** The first class that fits. */
  classify(packet: Packet): PathOptions {
    const { fragmentId, transport } = packet
    if (fragmentId === undefined) return this.match(packet)
    // Later fragments have no ports, and must not slip past the policy of the first.
    if (transport === undefined) return this.fragmented.get(fragmentId) ?? this.match(packet)

    const options = this.match(packet)
    this.fragmented.set(fragmentId, options)
    if (this.fragmented.size > MAX_FRAGMENTED) {
      const [oldest] = this.fragmented.keys()
      this.fragmented.delete(oldest as number)
    }
    return options
  }

  private match(packet: Packet): PathOptions {
    return this.classes.find((each) => fits(each, packet)) ?? UNCLASSIFIED
  }
}

/** Either port counts, so one class serves a service's clients and its server alike. */
function fits({ protocol, ports }: TrafficClass, packet: Packet): boolean {
  if (protocol !== undefined && protocol !== packet.protocol) return false
  if (!ports) return true
  const isListed = (port: number) => ports.some(({ first, last }) => port >= first && port <= last)
  return portsOf(packet)?.some(isListed) ?? false
}
