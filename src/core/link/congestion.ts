// A congestion window: NewReno, as in RFC 9002 §7.

import { MIB } from '../base/limits.js'
import { MAX_PACKET_BYTES } from '../wire/packet.js'

const FIRST_BYTES = 10 * MAX_PACKET_BYTES
/** All of a node's links share its uplink, and more than this each can swamp a thin one. */
const LEAST_BYTES = 2 * MAX_PACKET_BYTES
const MOST_BYTES = 2 * MIB

export class CongestionWindow {
  bytes = FIRST_BYTES
  private threshold = MOST_BYTES
  /** Packets sent before this belong to a loss that has been answered already. */
  private recoveredAt = -Infinity

  acknowledged(bytes: number, sentAt: number, flightBytes: number): void {
    // A window that is not being used proves nothing about a larger one.
    if (sentAt <= this.recoveredAt || flightBytes < this.bytes / 2) return
    const growth = this.bytes < this.threshold ? bytes : (MAX_PACKET_BYTES * bytes) / this.bytes
    this.bytes = Math.min(this.bytes + growth, MOST_BYTES)
  }

  lost(sentAt: number, now: number, backoff = 0.5): void {
    if (sentAt <= this.recoveredAt) return
    this.recoveredAt = now
    this.bytes = Math.max(this.bytes * backoff, LEAST_BYTES)
    this.threshold = this.bytes
  }

  /** After an outage nothing is known of the path. */
  restart(mostBytes = Infinity): void {
    this.bytes = Math.min(FIRST_BYTES, mostBytes)
    this.threshold = MOST_BYTES
  }
}
