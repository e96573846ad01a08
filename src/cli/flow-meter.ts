// Measures a flow of numbered messages at its receiver.

export interface FlowReport {
  sent: number
  lost: number
  /** Deliveries of a message that had been delivered before. */
  twice: number
  /** The longest time between two arrivals, or since the last if the flow has not come back. */
  longestGapMs: number
}

export class FlowMeter {
  private sent = 0
  private twice = 0
  private longestGapMs = 0
  private lastArrivalMs: number | undefined
  /** On the meter's own clock, as arrivals may be timed on another host's. */
  private quietSinceMs: number | undefined
  private readonly awaited = new Set<number>()

  constructor(private readonly now = () => performance.now()) {}

  /** The payload of the next message, which now counts as sent. */
  next(): Uint8Array {
    const payload = Buffer.alloc(4)
    payload.writeUInt32BE(this.sent)
    this.awaited.add(this.sent++)
    this.quietSinceMs ??= this.now()
    return payload
  }

  arrived(payload: Uint8Array, atMs: number): void {
    if (!this.awaited.delete(Buffer.from(payload).readUInt32BE())) {
      this.twice++
      return
    }
    this.longestGapMs = Math.max(this.longestGapMs, atMs - (this.lastArrivalMs ?? atMs))
    this.lastArrivalMs = atMs
    this.quietSinceMs = this.now()
  }

  /** A message that is still on its way counts as lost. */
  report(): FlowReport {
    const { sent, twice, quietSinceMs = this.now() } = this
    const openGapMs = this.awaited.has(sent - 1) ? this.now() - quietSinceMs : 0
    const longestGapMs = Math.max(this.longestGapMs, openGapMs)
    return { sent, lost: this.awaited.size, twice, longestGapMs }
  }
}
