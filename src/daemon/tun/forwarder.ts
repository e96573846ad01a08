// RON's resilient IP forwarder (§5.1): each packet of a device crosses the overlay as one message.

import { Budget } from '../../core/base/budget.js'
import { PolicyError } from '../../core/base/errors.js'
import type { Guid } from '../../core/base/guid.js'
import type { Message, Undeliverable } from '../../core/base/types.js'
import type { Tapestry } from '../../hosts/node/types.js'
import type { Access } from '../tunnels/access.js'
import { addressOf, hasPrefix, isAddressOf } from './address.js'
import { Classifier } from './classifier.js'
import { CongestionSignal } from './congestion.js'
import { IcmpErrors, type Refusal } from './icmp.js'
import { DESTINATION, type Packet, parsePacket, SOURCE } from './packet.js'
import { Resolver } from './resolver.js'
import type { TrafficClass } from './settings.js'

export const TUN_TOPIC = 'tapestry/tun/1'

/** As long as neighbour discovery takes to give up. */
const LOOKUP_TIMEOUT_MS = 3000
/** A packet that has waited this long is of no more use. */
const SEND_TIMEOUT_MS = 2000
/** Past these, packets are dropped. To stop reading would let one dead peer hold up the rest. */
export const MAX_WAITING_BYTES_PER_PEER = 1024 * 1024
const MAX_WAITING_BYTES = 32 * MAX_WAITING_BYTES_PER_PEER
/** Counted beside the data, so that tiny packets cannot fill memory. */
const PACKET_COST_BYTES = 512
const MULTICAST = 0xff
const EMPTY = new Uint8Array()

export type ForwarderNode = Pick<
  Tapestry,
  'guid' | 'handle' | 'send' | 'request' | 'addEventListener' | 'removeEventListener'
>

export interface ForwarderParts {
  node: ForwarderNode
  access: Access
  classes: readonly TrafficClass[]
  /** Hands a frame to this host, and says whether it was taken. */
  write(frame: Buffer): boolean
}

export type TunCounters = Forwarder['counters']

export class Forwarder {
  readonly counters = {
    sent: 0,
    received: 0,
    /** With ECN's "congestion experienced". */
    marked: 0,
    dropped: { unreachable: 0, prohibited: 0, spoofed: 0, malformed: 0, congestion: 0, device: 0 },
  }

  private readonly classifier: Classifier
  private readonly resolver: Resolver
  private readonly errors: IcmpErrors
  private readonly congestion = new CongestionSignal()
  private readonly waitingBytes = new Budget<Guid>({
    total: MAX_WAITING_BYTES,
    perPeer: MAX_WAITING_BYTES_PER_PEER,
  })
  private readonly removeHandler: () => void

  constructor(private readonly parts: ForwarderParts) {
    const { node, classes } = parts
    this.classifier = new Classifier(classes)
    this.errors = new IcmpErrors(addressOf(node.guid))
    this.resolver = new Resolver({
      askRoot: async (key) =>
        (await node.request({ key }, TUN_TOPIC, EMPTY, { timeout: LOOKUP_TIMEOUT_MS })).from,
      resolved: (packet, owner) => this.forward(packet, owner),
      unreachable: (packet) => this.refuse(packet, 'no-address', 'unreachable'),
      overflowed: () => this.counters.dropped.congestion++,
    })
    this.removeHandler = node.handle(TUN_TOPIC, (message) => this.fromPeer(message))
    node.addEventListener('undeliverable', this.onUndeliverable)
  }

  /** Takes a frame that this host has sent, and may keep it. */
  fromHost(frame: Buffer): void {
    const packet = parsePacket(frame)
    // The kernel greets every new link by multicast, and nobody is there to answer.
    if (packet && frame[DESTINATION] === MULTICAST) return
    if (!packet) this.counters.dropped.malformed++
    else if (!hasPrefix(frame, DESTINATION)) this.refuse(packet, 'no-route', 'unreachable')
    else if (isAddressOf(this.parts.node.guid, frame, SOURCE)) this.resolver.resolve(packet)
    else this.refuse(packet, 'bad-source', 'spoofed')
  }

  stop(): void {
    this.removeHandler()
    this.parts.node.removeEventListener('undeliverable', this.onUndeliverable)
  }

  private forward(packet: Packet, owner: Guid): void {
    // Its replies would not be let in.
    if (!this.parts.access.allows(owner)) this.refuse(packet, 'prohibited', 'prohibited')
    else this.send(packet, owner)
  }

  private send(packet: Packet, to: Guid): void {
    const { prefer, policy } = this.classifier.classify(packet)
    const cost = packet.frame.length + PACKET_COST_BYTES
    if (!this.waitingBytes.take(to, cost)) {
      this.counters.dropped.congestion++
      return
    }
    const options = { prefer, policy, timeout: SEND_TIMEOUT_MS }
    this.parts.node.send(to, TUN_TOPIC, packet.frame, options).then(
      () => {
        this.waitingBytes.release(to, cost)
        this.counters.sent++
      },
      (error) => {
        this.waitingBytes.release(to, cost)
        if (error instanceof PolicyError) this.refuse(packet, 'prohibited', 'prohibited')
        else this.counters.dropped.congestion++
      },
    )
  }

  private refuse(packet: Packet, refusal: Refusal, cause: keyof TunCounters['dropped']): void {
    this.counters.dropped[cause]++
    const error = this.errors.about(packet, refusal)
    if (error) this.parts.write(error)
  }

  private fromPeer({ from, data, congested }: Message): void {
    // A lookup, which any reply answers.
    if (data.length === 0) return
    const { node, access } = this.parts
    const { dropped } = this.counters
    const packet = parsePacket(Buffer.from(data.buffer, data.byteOffset, data.length))
    if (!packet) dropped.malformed++
    else if (!isAddressOf(from, data, SOURCE)) dropped.spoofed++
    // Or a host that forwards IPv6 would let its peers into the networks behind it.
    else if (!isAddressOf(node.guid, data, DESTINATION)) dropped.spoofed++
    else if (!access.allows(from)) this.turnAway(packet, from)
    else this.deliver(packet, from, congested)
  }

  private turnAway(packet: Packet, from: Guid): void {
    this.counters.dropped.prohibited++
    const frame = this.errors.about(packet, 'prohibited')
    const error = frame && parsePacket(frame)
    if (error) this.send(error, from)
  }

  private deliver(packet: Packet, from: Guid, congested = false): void {
    const { counters } = this
    this.resolver.learn(packet, from)
    const signal = congested ? this.congestion.apply(packet, performance.now()) : 'passed'
    if (signal === 'marked') counters.marked++
    if (signal === 'dropped') counters.dropped.congestion++
    else if (this.parts.write(packet.frame)) counters.received++
    else counters.dropped.device++
  }

  /** The next packet then asks again, and is refused if the peer or its tunnel has gone. */
  private readonly onUndeliverable = ({ detail }: CustomEvent<Undeliverable>): void => {
    const { to, topic, reason } = detail
    if (topic !== TUN_TOPIC || typeof to !== 'string') return
    if (reason === 'denied') this.counters.dropped.prohibited++
    else if (reason === 'overloaded') this.counters.dropped.congestion++
    else {
      this.counters.dropped.unreachable++
      this.resolver.forget(to)
    }
  }
}
