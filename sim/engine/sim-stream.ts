// One end of a byte stream as a scenario sees it. It writes a known pattern, and checks what it reads.

import type { Stream } from '../../src/core/transport/streams/stream.js'
import type { Process } from './process.js'

const PERIOD = 65_521
const CHUNK_BYTES = 16_384
const PATTERN = Uint8Array.from({ length: PERIOD + 4 * CHUNK_BYTES }, (_, at) => {
  const place = at % PERIOD
  return place * 31 + (place >> 8)
})

export class SimStream {
  written = 0
  read = 0
  /** Whether any byte was other than the one that was written there. */
  isCorrupt = false
  /** It has read to the end of what the other end wrote. */
  hasEnded = false
  private longestPastGapMs = 0
  private wanted = 0
  private endsAfter = false
  private isPaused = false
  private lastReadAt: number

  constructor(
    readonly process: Process,
    readonly core: Stream,
  ) {
    this.lastReadAt = process.now()
    core.changed.listen(() => this.pump())
    this.pump()
  }

  /** Between one read and the next, or since the last if the end has not come. */
  get longestGapMs(): number {
    const { process, hasEnded, lastReadAt } = this
    return Math.max(this.longestPastGapMs, hasEnded ? 0 : process.now() - lastReadAt)
  }

  /** Writes that many more bytes, as fast as the stream takes them. */
  write(bytes: number): this {
    this.wanted += bytes
    return this.later()
  }

  end(): this {
    this.endsAfter = true
    return this.later()
  }

  pause(isPaused = true): this {
    this.isPaused = isPaused
    return this.later()
  }

  private later(): this {
    this.process.soon(() => this.pump())
    return this
  }

  private pump(): void {
    const { core } = this
    while (this.written < this.wanted && !core.isFull && core.outcome === undefined) {
      const length = Math.min(this.wanted - this.written, CHUNK_BYTES)
      core.write(patternAt(this.written, length))
      this.written += length
    }
    if (this.endsAfter && this.written === this.wanted) {
      this.endsAfter = false
      core.end()
    }
    if (this.isPaused) return
    for (let bytes = core.read(); bytes; bytes = core.read()) this.check(bytes)
    this.hasEnded = core.isReceived
  }

  private check(bytes: Uint8Array): void {
    const now = this.process.now()
    this.isCorrupt ||= Buffer.compare(bytes, patternAt(this.read, bytes.length)) !== 0
    this.read += bytes.length
    this.longestPastGapMs = Math.max(this.longestPastGapMs, now - this.lastReadAt)
    this.lastReadAt = now
  }
}

function patternAt(offset: number, length: number): Uint8Array {
  return PATTERN.subarray(offset % PERIOD, (offset % PERIOD) + length)
}
