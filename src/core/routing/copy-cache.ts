// Drops copies of an envelope where their routes meet. In doubt it lets them pass.

import type { Context } from '../base/context.js'
import { MAX_HOPS } from '../base/limits.js'
import { type Envelope, HOPS_OFFSET, MARKED } from '../wire/envelope.js'

const GENERATION_MS = 500
const GENERATION_SIZE = 16_384

export class CopyCache {
  private current = new Set<number>()
  private previous = new Set<number>()
  private rotateAt = 0

  constructor(private readonly context: Context) {}

  get size(): number {
    return this.current.size + this.previous.size
  }

  /**
   * An envelope is known by all its bytes but the hop count and the mark. So a retry, which is
   * sealed afresh, and a detour's second pass, which avoids more nodes, are no copies; and whatever
   * a forger sends ahead either differs from the real envelope or does its job.
   */
  isRepeat(envelope: Envelope, bytes: Uint8Array): boolean {
    // One with few hops left could be sent ahead to die in place of the real one.
    const { copied, hops } = envelope.transit
    const { constraint } = envelope.handling
    if (!copied || hops >= MAX_HOPS / 2) return false
    const { host } = this.context
    const kindAndFlags = (bytes[0] as number) * 256 + ((bytes[1] as number) & ~MARKED)
    let print = host.crypto.fingerprint(bytes.subarray(HOPS_OFFSET + 1)) - kindAndFlags
    if (constraint) print -= host.crypto.fingerprint(constraint.bytes)
    this.rotate(host.now())
    if (this.current.has(print) || this.previous.has(print)) return true
    this.current.add(print)
    return false
  }

  clear(): void {
    this.current.clear()
    this.previous.clear()
  }

  private rotate(now: number): void {
    if (now < this.rotateAt && this.current.size < GENERATION_SIZE) return
    this.previous = now < this.rotateAt + GENERATION_MS ? this.current : new Set()
    this.current = new Set()
    this.rotateAt = now + GENERATION_MS
  }
}
