// One link to a neighbour: sealed packets, each a beacon and an ack, with whatever frames wait.

import { ROUNDING_MS, type Timer } from '../base/clock.js'
import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import type { Endpoint, LinkStream } from '../base/host.js'
import type { LinkState, LinkStatus } from '../base/types.js'
import { EMPTY } from '../wire/bytes.js'
import type { Contact } from '../wire/contact.js'
import { FrameType } from '../wire/numbers.js'
import {
  type Ack,
  acknowledges,
  type Frame,
  MAX_PACKET_BYTES,
  MAX_PROVED_BYTES,
  type Packet,
  type Role,
  readPacket,
} from '../wire/packet.js'
import { type SealedHeader, unseal } from '../wire/sealed.js'
import { Acks } from './acks.js'
import type { Condition, LossCount } from './health.js'
import type { History } from './history.js'
import type { LocalKeys, PeerHello } from './keys.js'
import { factsOf, isSame, type LinkFacts, stateOf } from './link-facts.js'
import { LinkPath } from './link-path.js'
import type { Neighbour } from './neighbours.js'
import { PacketBuilder, type PacketBuilderOwner } from './packet-builder.js'
import type { QueuedFrame } from './queued-frame.js'
import { Recovery } from './recovery.js'
import type { Uplink } from './uplink.js'

export interface LinkOwner {
  readonly member: boolean
  exposed: boolean
  readonly uplink: Uplink
  idleBeaconMs(role: Role): number
  received(frame: Frame, link: Link): void
  /** Its condition, transport or distance changed, or what the peer says of itself. */
  changed(link: Link, before: LinkFacts): void
  peerClosed(link: Link): void
}

export class Link implements Neighbour, LinkFacts, PacketBuilderOwner {
  readonly peer: Guid
  readonly path: LinkPath
  contact: Contact
  /** This node's place in the peer's table. Anything but `none` makes the peer a backpointer. */
  peerRole: Role = 'none'
  peerIsMember = false
  dialled = false
  /** Whether the peer runs on this host. */
  isLocal = false
  lastUsedAt: number
  lastHeardAt: number

  private readonly recovery: Recovery
  private readonly builder: PacketBuilder
  private readonly acks: Acks
  private readonly timer: Timer
  /** Links that were opened together must not beacon together. */
  private readonly beaconSpread: number
  private reported: LinkFacts
  private serviceIsDue = false
  private closed = false

  constructor(
    private readonly context: Context,
    private readonly owner: LinkOwner,
    readonly local: LocalKeys,
    readonly remote: PeerHello,
    public role: Role,
  ) {
    this.peer = remote.contact.guid
    this.contact = remote.contact
    this.path = new LinkPath(
      context,
      (frame, to) => this.builder.sendUnacknowledged(frame, to),
      remote.contact.publicKey,
    )
    this.recovery = new Recovery(context, owner.uplink)
    this.builder = new PacketBuilder(context, owner, this, this.recovery)
    this.acks = new Acks(remote.firstSequence)
    this.timer = context.clock.timer(this.service)
    this.beaconSpread = context.clock.jitter(1)
    this.lastUsedAt = context.clock.now()
    this.lastHeardAt = this.lastUsedAt
    this.reported = factsOf(this)
  }

  get revision(): number {
    return this.remote.revision
  }

  get condition(): Condition {
    return this.closed ? 'silent' : this.recovery.health.condition
  }

  get state(): LinkState {
    return stateOf(this.condition)
  }

  get endpoint(): Endpoint | undefined {
    return this.path.endpoint
  }

  get rttMs(): number | undefined {
    return this.recovery.rtt.smoothedMs
  }

  get latencyMs(): number {
    return this.recovery.rtt.averageMs ?? Infinity
  }

  get distanceMs(): number {
    return this.recovery.rtt.distanceMs
  }

  get delivery(): number {
    return this.recovery.health.delivery
  }

  get outbound(): LossCount {
    return this.recovery.health.count
  }

  get inbound(): LossCount {
    return this.acks.count
  }

  get history(): History {
    return this.recovery.history
  }

  /** Queued or unacknowledged. */
  get heldBytes(): number {
    return this.recovery.heldBytes
  }

  /** How long the peer has left packets unanswered, not counting this node's own stalls. */
  get silentForMs(): number {
    const { overdueSince } = this.recovery.health
    return overdueSince === undefined ? 0 : this.context.clock.awake() - overdueSince
  }

  /** Whether what carries it has failed in a way that a new stream might mend. */
  get needsStream(): boolean {
    const { condition } = this
    if (condition === 'silent' || !this.path.isOpen) return true
    const onUdp = this.endpoint !== undefined
    return onUdp && condition === 'lossy' && this.recovery.blackHole.fullPacketsVanish
  }

  status(): LinkStatus {
    return {
      guid: this.peer,
      state: this.state,
      transport: this.path.transport,
      role: this.role,
      backpointer: this.peerRole !== 'none',
      endpoint: this.endpoint ?? null,
      rtt: this.rttMs ?? null,
      delivery: this.delivery,
    }
  }

  send(frame: QueuedFrame): void {
    this.lastUsedAt = frame.queuedAt
    this.recovery.enqueue(frame)
    this.serviceSoon()
  }

  /** For a frame of this link's own, which no other route could take over. */
  tell(type: number, body: Uint8Array): void {
    const queuedAt = this.context.clock.now()
    this.send({ type, body, queueKey: 'control', queuedAt, reroute: ignore, discard: ignore })
  }

  /** Asks for an ack now, which also tells the peer of a new role or membership. */
  beacon(): void {
    this.builder.lastBeaconAt = -Infinity
    this.serviceSoon()
  }

  setRole(role: Role): void {
    // The peer may close a link that it thinks nobody wants.
    if (this.role === 'none' && role !== 'none') this.beacon()
    this.role = role
  }

  attach(stream: LinkStream, { contact, udpPort }: PeerHello): void {
    this.contact = contact
    this.dialled ||= stream.direction === 'outbound'
    this.isLocal = stream.isLocal
    this.owner.exposed ||= !stream.isLocal
    this.path.attach(stream, udpPort, this.condition === 'up')
    this.recovery.blackHole.reset()
    this.beacon()
  }

  detach(stream: LinkStream): void {
    this.path.detach(stream)
    if (!this.path.isOpen) this.beacon()
  }

  /** `source` is undefined for a packet that came by a stream. */
  receive(header: SealedHeader, sealed: Uint8Array, source: Endpoint | undefined): void {
    const { host, counters } = this.context
    const { seen } = this.acks
    const plain = unseal(host.crypto, this.remote.key, header, sealed)
    if (!plain) {
      counters.unauthenticated++
      return
    }
    const packet = readPacket(plain)
    if (!seen.add(header.sequence)) {
      counters.replayed++
      return
    }
    const now = host.now()
    this.lastHeardAt = now
    this.serviceSoon()
    this.owner.exposed ||= packet.exposed
    if (header.sequence === seen.largest) this.believe(packet, sealed.length, source)
    const usualPackets = Math.ceil(sealed.length / MAX_PACKET_BYTES)
    const isBare = packet.frames.length === 0
    if (packet.wantsAck) this.acks.owe(header.sequence, isBare, now, usualPackets)
    if (packet.ack) this.acknowledged(packet.ack, now)
    for (const frame of packet.frames) this.receiveFrame(frame, source, now)
    // The source may be forged, so a packet draws one response, and no larger than itself.
    const challenge = packet.frames.find(isChallenge)
    if (challenge && source !== undefined && !this.closed) {
      this.path.challenged(challenge.body, source)
    }
  }

  sayGoodbye(): void {
    this.builder.sendUnacknowledged({ type: FrameType.close, body: EMPTY }, this.endpoint)
  }

  /** Its frames stay until `handBack`, so that a link that replaces it can be there for them. */
  close(): void {
    this.closed = true
    this.timer.clear()
    this.path.close()
  }

  handBack(): void {
    this.recovery.handBack()
  }

  private acknowledged(ack: Ack, now: number): void {
    this.recovery.acknowledged(ack, now)
    if (this.endpoint === undefined) return
    const has = (sequence: number) => acknowledges(ack, sequence)
    this.context.host.acknowledged?.(this.endpoint, { largest: ack.largest, has })
  }

  private believe(packet: Packet, bytes: number, source: Endpoint | undefined): void {
    this.peerIsMember = packet.member
    this.peerRole = packet.role
    // A challenge has its response to pay for.
    const credit = packet.frames.some(isChallenge) ? 0 : bytes
    if (source !== undefined) this.path.heardFrom(source, credit, packet.wantsAck || !!packet.ack)
  }

  private receiveFrame(frame: Frame, source: Endpoint | undefined, now: number): void {
    if (this.closed || isChallenge(frame)) return
    if (frame.type === FrameType.response) {
      if (source !== undefined) this.path.responded(frame.body)
    } else if (frame.type === FrameType.close) {
      this.owner.peerClosed(this)
    } else {
      this.lastUsedAt = now
      this.owner.received(frame, this)
    }
  }

  /** Waiting for the end of the burst lets one packet carry many frames and the ack. */
  private serviceSoon(): void {
    if (this.serviceIsDue) return
    this.serviceIsDue = true
    this.context.host.soon(this.service)
  }

  /** Does everything that is due, and sets the timer for the next thing. */
  private readonly service = (): void => {
    if (this.closed) return
    const { clock } = this.context
    const { recovery, builder, acks, path } = this
    this.serviceIsDue = false
    const awake = clock.awake()
    const now = clock.now()

    recovery.review(now, awake + ROUNDING_MS)
    path.poll(now)
    if (this.endpoint !== this.reported.endpoint) builder.lastBeaconAt = -Infinity
    if (recovery.canSend && recovery.queuedBytes > MAX_PROVED_BYTES) builder.tryLargerPackets(now)
    while (recovery.canSend) builder.transmit(true, acks.take(now), now)

    const pauseMs = this.beaconMs(awake)
    const sinceBeaconMs = now + ROUNDING_MS - builder.lastBeaconAt
    if (sinceBeaconMs >= pauseMs) builder.transmit(true, acks.take(now), now)
    else if (now >= acks.dueAt) {
      // An ack that is also a beacon saves a packet, and a silent link must not miss the chance.
      const wantsAck = sinceBeaconMs >= pauseMs / 2 || this.condition === 'silent'
      builder.transmit(wantsAck, acks.take(now), now)
    }

    const reviewAt = now + recovery.dueAwake - awake
    const dueAt = Math.min(reviewAt, acks.dueAt, path.dueAt, builder.lastBeaconAt + pauseMs)
    if (dueAt < this.timer.dueAt || !recovery.holdsFrames) this.timer.at(dueAt)
    this.report()
  }

  private beaconMs(awake: number): number {
    const { health, rtt } = this.recovery
    const idleMs = this.owner.idleBeaconMs(this.role) * this.beaconSpread
    return Math.min(health.beaconMs(rtt.deadlineMs, this.builder.lastBeaconAt, awake), idleMs)
  }

  private report(): void {
    const before = this.reported
    if (isSame(before, this)) return
    this.reported = factsOf(this)
    this.owner.changed(this, before)
  }
}

function ignore(): void {}

function isChallenge({ type }: Frame): boolean {
  return type === FrameType.challenge
}
