// Lets UDP packets go only where they may. Finding that out takes a moment, so verdicts are kept.

import { equals } from 'uint8arrays'
import type { Endpoint } from '../../../core/base/host.js'
import { peerIdOf } from '../../../libp2p/addresses.js'
import type { Candidates } from '../../../libp2p/candidates.js'
import { addressAt, fromEndpoint } from '../socket-addresses.js'

/** Routes change, and so do a gater's answers. The old verdict stands while the new is sought. */
const REFRESH_MS = 2000
/** Longer than any link stays quiet, so that a link's packets wait only once. */
const LIFETIME_MS = 60_000
const MAX_PERMITS = 4096
const MAX_WAITING_PACKETS = 16
/** Anyone can draw a reply, from any source, and must not use up the turns of links. */
const MAX_QUESTIONS = { forReplies: 256, inAll: 1024 }

interface Permit {
  readonly peerKey: Uint8Array | undefined
  /** Until the first verdict, the packets that wait for it. */
  verdict: boolean | Uint8Array[]
  askedAt: number
}

export class Permits {
  /** The one that was asked about longest ago first. */
  private readonly permits = new Map<Endpoint, Permit>()
  private questions = 0

  constructor(
    private readonly candidates: Pick<Candidates, 'faultOfSending'>,
    private readonly transmit: (to: Endpoint, packet: Uint8Array) => void,
  ) {}

  send(to: Endpoint, packet: Uint8Array, peerKey: Uint8Array | undefined): void {
    const now = performance.now()
    let permit = this.permits.get(to)
    if (!permit || now - permit.askedAt > LIFETIME_MS || !covers(permit, peerKey)) {
      permit = { peerKey, verdict: [], askedAt: -Infinity }
    }
    const { verdict } = permit
    if (verdict === true) this.transmit(to, packet)
    else if (verdict && verdict.length < MAX_WAITING_PACKETS) verdict.push(packet)
    if (now - permit.askedAt > REFRESH_MS) void this.ask(to, permit)
  }

  private async ask(to: Endpoint, permit: Permit): Promise<void> {
    if (this.questions >= MAX_QUESTIONS[permit.peerKey ? 'inAll' : 'forReplies']) return
    permit.askedAt = performance.now()
    this.keep(to, permit)
    this.questions++
    const isAllowed = await this.isAllowed(to, permit.peerKey)
    this.questions--
    const waiting = Array.isArray(permit.verdict) ? permit.verdict : []
    permit.verdict = isAllowed
    if (isAllowed) for (const packet of waiting) this.transmit(to, packet)
  }

  private async isAllowed(to: Endpoint, peerKey: Uint8Array | undefined): Promise<boolean> {
    try {
      const address = addressAt(fromEndpoint(to))
      return !(await this.candidates.faultOfSending(address, peerKey && peerIdOf(peerKey)))
    } catch {
      // libp2p too takes a gater's error for a refusal.
      return false
    }
  }

  private keep(to: Endpoint, permit: Permit): void {
    this.permits.delete(to)
    this.permits.set(to, permit)
    if (this.permits.size <= MAX_PERMITS) return
    const [oldest] = this.permits.keys()
    this.permits.delete(oldest as Endpoint)
  }
}

/** A reply goes by the verdict on whoever was last known to be there. */
function covers(permit: Permit, peerKey: Uint8Array | undefined): boolean {
  if (peerKey === undefined || peerKey === permit.peerKey) return true
  return permit.peerKey !== undefined && equals(permit.peerKey, peerKey)
}
