// The packets that a link or a stream has sent and not yet heard of.

import { type Ack, acknowledges } from '../wire/packet.js'
import type { QueuedFrame } from './queued-frame.js'

/** Overdue packets are kept in case their acks are only late. */
const MAX_OVERDUE = 64

export interface SentPacket<P = QueuedFrame> {
  readonly sequence: number
  readonly sentAt: number
  /** The same moment on the clock that stands still in a stall. */
  readonly sentAwake: number
  readonly bytes: number
  /** Whether so much was in flight that losing it would show congestion, not a bad path. */
  readonly inBurst: boolean
  /** Emptied when it is overdue. */
  frames: P[]
}

export class SentPackets<P = QueuedFrame> {
  /** The size of the packets that carry frames. */
  bytes = 0
  /** In the order sent: first the overdue ones, then those that are still awaited. */
  private packets: SentPacket<P>[] = []
  private overdue = 0
  private largestAcked = -1

  /** When the oldest packet that is still awaited left, on the awake clock. */
  get awaitedSince(): number {
    return this.packets[this.overdue]?.sentAwake ?? Infinity
  }

  /** When the oldest packet that a later one has overtaken left. */
  get holeSince(): number {
    const oldest = this.packets[0]
    return oldest && oldest.sequence < this.largestAcked ? oldest.sentAwake : Infinity
  }

  add(packet: SentPacket<P>): void {
    this.packets.push(packet)
    if (packet.frames.length > 0) this.bytes += packet.bytes
  }

  /** Removes the packets that the ack covers, and returns them oldest first. */
  acknowledge(ack: Ack): SentPacket<P>[] {
    const acked = this.remove(ack.largest, ({ sequence }) => acknowledges(ack, sequence))
    this.largestAcked = Math.max(this.largestAcked, acked.at(-1)?.sequence ?? -1)
    return acked
  }

  /** Removes the overtaken packets that left no later than `awake`. */
  takeHoles(awake: number): SentPacket<P>[] {
    return this.remove(this.largestAcked, ({ sentAwake }) => sentAwake <= awake)
  }

  /** Stops waiting for every packet, and gives back what they carried. */
  giveUp(): P[] {
    const awaited = this.packets.slice(this.overdue)
    const frames = awaited.flatMap((packet) => packet.frames)
    for (const packet of awaited) packet.frames = []
    this.packets = this.packets.slice(-MAX_OVERDUE)
    this.overdue = this.packets.length
    this.bytes = 0
    return frames
  }

  private remove(upTo: number, isChosen: (packet: SentPacket<P>) => boolean): SentPacket<P>[] {
    const { packets, overdue } = this
    const removed: SentPacket<P>[] = []
    let index = 0
    for (let packet = packets[0]; packet && packet.sequence <= upTo; packet = packets[++index]) {
      if (!isChosen(packet)) {
        packets[index - removed.length] = packet
        continue
      }
      removed.push(packet)
      if (index < overdue) this.overdue--
      if (packet.frames.length > 0) this.bytes -= packet.bytes
    }
    if (removed.length > 0) packets.splice(index - removed.length, removed.length)
    return removed
  }
}
