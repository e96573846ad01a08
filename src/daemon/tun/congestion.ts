// Links send again what they lose, so a tunnelled sender would never hear of congestion. This
// passes the overlay's mark on in a form that it understands: ECN (RFC 3168), or else a loss.

import { carriesTcpData, DESTINATION, IP, type Packet, portsOf } from './packet.js'

/** CoDel's interval. TCP takes all the losses of one round trip as one signal anyway. */
const DROP_INTERVAL_MS = 100
/** Flows that share a bucket share their drops. */
const BUCKETS = 251
const ECN_BITS = 0x30

export class CongestionSignal {
  private readonly droppedAt = new Float64Array(BUCKETS).fill(-Infinity)

  /** For a packet that came through a congested queue. A mark is made in place. */
  apply(packet: Packet, now: number): 'marked' | 'dropped' | 'passed' {
    const { frame } = packet
    const trafficClass = frame.readUInt8(IP + 1)
    if (trafficClass & ECN_BITS) {
      frame[IP + 1] = trafficClass | ECN_BITS
      return 'marked'
    }
    // Losing an ack or a datagram slows no sender down.
    if (!carriesTcpData(packet)) return 'passed'
    const [source, destination] = portsOf(packet) ?? [0, 0]
    const endOfSender = frame.readUInt16BE(DESTINATION - 2)
    const bucket = (source + 31 * destination + endOfSender) % BUCKETS
    if (now - (this.droppedAt[bucket] as number) < DROP_INTERVAL_MS) return 'passed'
    this.droppedAt[bucket] = now
    return 'dropped'
  }
}
