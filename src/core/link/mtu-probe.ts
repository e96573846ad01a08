// Packets above the size that every path takes, once a padded one has shown that this path does.

import { Backoff } from '../base/backoff.js'
import type { Endpoint } from '../base/host.js'
import { MAX_PACKET_BYTES } from '../wire/packet.js'

/** A smaller gain holds no more full envelopes than the usual size. */
const WORTH_TRYING_BYTES = 2 * MAX_PACKET_BYTES
const BACKOFF = { firstMs: 1000, mostMs: 600_000 }
const LOSSES_IN_A_ROW = 3

export class MtuProbe {
  private endpoint: Endpoint | undefined
  private provedBytes = MAX_PACKET_BYTES
  private trialBytes = 0
  private trialAt = 0
  private readonly backoff = new Backoff(BACKOFF)
  private losses = 0

  /** The largest packet that may go there. */
  bytesFor(endpoint: Endpoint | undefined): number {
    return endpoint === this.endpoint ? this.provedBytes : MAX_PACKET_BYTES
  }

  isTrialDue(endpoint: Endpoint, now: number): boolean {
    return now >= this.trialAt && this.bytesFor(endpoint) === MAX_PACKET_BYTES
  }

  /** Says whether a packet of that size is to be sent. */
  startTrial(endpoint: Endpoint, bytes: number, now: number): boolean {
    this.fallBack()
    this.endpoint = endpoint
    this.trialAt = now + this.backoff.next()
    this.trialBytes = bytes >= WORTH_TRYING_BYTES ? bytes : 0
    return this.trialBytes > 0
  }

  delivered(bytes: number): void {
    if (bytes <= MAX_PACKET_BYTES) return
    this.losses = 0
    if (bytes !== this.trialBytes) return
    this.provedBytes = bytes
    this.trialBytes = 0
    this.trialAt = 0
    this.backoff.reset()
  }

  lost(): void {
    if (++this.losses >= LOSSES_IN_A_ROW) this.fallBack()
  }

  /** Any trouble may be the path's size, and to prove it again costs one packet. */
  fallBack(): void {
    this.provedBytes = MAX_PACKET_BYTES
    this.losses = 0
  }
}
