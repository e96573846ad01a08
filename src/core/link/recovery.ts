// The sending half of a link: what acks and silences say of the path and of the frames on it.

import type { Context } from '../base/context.js'
import { RttEstimator } from '../base/rtt.js'
import { type Ack, acknowledges, MAX_PACKET_BYTES } from '../wire/packet.js'
import { BlackHoleDetector } from './black-hole-detector.js'
import { CongestionWindow } from './congestion.js'
import { FairQueue } from './fair-queue.js'
import { Health } from './health.js'
import { History } from './history.js'
import { MtuProbe } from './mtu-probe.js'
import type { QueuedFrame } from './queued-frame.js'
import { type SentPacket, SentPackets } from './sent-packets.js'
import type { Uplink } from './uplink.js'

/** Real loss soon shrinks the congestion window below this, and is then counted. */
const BURST_BYTES = 8 * MAX_PACKET_BYTES
/** An ack that waited longer is a repeat of a lost one, and says nothing of the round trip. */
const STALE_ACK_MS = 500
/**
 * A flow that has queued for this long does not slow down when it is told to. It stays while the link
 * is only suspect, or one false alarm would pour it over the neighbours.
 */
const FLOOD_MS = 500
const IDLE_MS = 1000
/** A peer whose acks fall ever further behind must not make beacons pile up. */
const LONGEST_LAG_MS = 60_000

export class Recovery {
  readonly rtt = new RttEstimator()
  readonly health: Health
  readonly history = new History()
  readonly blackHole = new BlackHoleDetector()
  readonly mtu = new MtuProbe()
  private readonly sentPackets = new SentPackets()
  private readonly window = new CongestionWindow()
  /** Most links are idle most of the time, and then have none. */
  private queue: FairQueue | undefined
  private lastAckAwake = -Infinity
  /** The last hole, watched in case it was only overtaken. */
  private lastLost: SentPacket | undefined

  constructor(
    private readonly context: Context,
    private readonly uplink: Uplink,
  ) {
    this.health = new Health(context)
  }

  get canSend(): boolean {
    return this.queue?.isEmpty === false && this.sentPackets.bytes < this.window.bytes
  }

  get windowLeftBytes(): number {
    return this.window.bytes - this.sentPackets.bytes
  }

  get queuedBytes(): number {
    return this.queue?.bytes ?? 0
  }

  get holdsFrames(): boolean {
    return this.queue?.isEmpty === false || this.sentPackets.bytes > 0
  }

  get heldBytes(): number {
    return this.queuedBytes + this.sentPackets.bytes
  }

  /** When `review` next has work, on the awake clock. */
  get dueAwake(): number {
    const silentAt = this.health.silentAt(this.rtt.deadlineMs)
    return Math.min(this.sentPackets.holeSince + this.rtt.holeMs, this.overdueAt, silentAt)
  }

  enqueue(frame: QueuedFrame): void {
    this.queue ??= new FairQueue()
    this.queue.push(frame)
  }

  take(roomBytes: number, now: number): QueuedFrame | undefined {
    return this.queue?.take(roomBytes, now)
  }

  sent(sequence: number, bytes: number, frames: QueuedFrame[], now: number): void {
    const inBurst = this.sentPackets.bytes > BURST_BYTES
    const sentAwake = this.context.clock.awake()
    if (frames.length === 0 && sentAwake - this.sentPackets.awaitedSince > LONGEST_LAG_MS) return
    this.sentPackets.add({ sequence, sentAt: now, sentAwake, bytes, inBurst, frames })
  }

  acknowledged(ack: Ack, now: number): void {
    if (this.lastLost && acknowledges(ack, this.lastLost.sequence)) {
      this.rtt.overtaken(this.lastLost.sentAt, now)
      this.lastLost = undefined
    }
    const flightBytes = this.sentPackets.bytes
    const acked = this.sentPackets.acknowledge(ack)
    const newest = acked.at(-1)
    if (!newest) return
    if (newest.sequence === ack.largest && ack.delayMs < STALE_ACK_MS) {
      const wasLate = newest.sentAwake < (this.health.overdueSince ?? -Infinity)
      if (wasLate) this.rtt.late(newest.sentAt, now)
      const rttMs = this.rtt.sample(now - newest.sentAt, ack.delayMs, now)
      if (rttMs !== undefined) this.history.timed(rttMs, now)
      if (this.queuedBytes > 0) this.uplink.sampled(this.rtt, now)
    }
    this.lastAckAwake = this.context.clock.awake()
    // What vanished in an outage says nothing of the path as it is now.
    if (this.health.condition === 'silent') this.sentPackets.takeHoles(Infinity)
    this.health.answered()
    for (const packet of acked) {
      this.health.record(true)
      this.history.judged(true, now)
      this.blackHole.delivered(packet.bytes)
      this.mtu.delivered(packet.bytes)
      if (packet.frames.length > 0) {
        this.window.acknowledged(packet.bytes, packet.sentAt, flightBytes)
      }
    }
  }

  review(now: number, awake: number): void {
    if (awake >= this.sentPackets.holeSince + this.rtt.holeMs) {
      for (const packet of this.sentPackets.takeHoles(awake - this.rtt.holeMs))
        this.lose(packet, now)
    }
    if (awake >= this.health.silentAt(this.rtt.deadlineMs)) {
      this.health.fellSilent()
      this.window.restart()
      this.blackHole.reset()
      this.handBack()
    } else if (awake >= this.overdueAt) {
      // No ack will tell of the packets that an outage swallows.
      if (this.health.condition === 'silent') this.history.judged(false, now)
      this.health.overdue(awake)
      this.mtu.fallBack()
      this.handBack(this.health.condition === 'silent' ? -Infinity : now - FLOOD_MS)
    }
    if (!this.holdsFrames && awake - this.lastAckAwake > IDLE_MS) this.queue = undefined
  }

  /** Gives up its frames for another route, but for the subqueues that have waited since that time. */
  handBack(keepBefore = -Infinity): void {
    const inFlight = this.sentPackets.giveUp()
    const { resends = [], unsent = [] } = this.queue?.drain(keepBefore) ?? {}
    for (const frame of [...resends, ...inFlight]) frame.reroute(true)
    for (const frame of unsent) frame.reroute(false)
  }

  /** While acks keep coming, a long queue on the path is no silence. */
  private get overdueAt(): number {
    const { deadlineMs, marginMs } = this.rtt
    return Math.max(this.sentPackets.awaitedSince + deadlineMs, this.lastAckAwake + marginMs)
  }

  private lose(packet: SentPacket, now: number): void {
    const isLarge = packet.bytes > MAX_PACKET_BYTES
    // A trial of a larger size says nothing of congestion (RFC 8899 §3).
    if (isLarge && packet.frames.length === 0) return
    if (isLarge) this.mtu.lost()
    this.lastLost = { ...packet, frames: [] }
    this.history.judged(false, now)
    if (!packet.inBurst && !isLarge && !this.uplink.excuses(now)) {
      this.health.record(false)
      this.blackHole.lost(packet.bytes)
    }
    this.window.lost(packet.sentAt, now)
    for (const frame of packet.frames) {
      if (this.health.condition !== 'up') {
        frame.reroute(true)
        continue
      }
      this.context.counters.resent++
      this.queue ??= new FairQueue()
      this.queue.resend(frame)
    }
  }
}
