// Lets UDP packets go only where they may. Finding that out takes a moment, so verdicts are kept.

import { equals } from 'uint8arrays'
import type { Endpoint } from '../../../core/base/host.js'

/** Routes change, and so do a gater's answers. The old verdict stands while the new is sought. */
const REFRESH_MS = 2000
/** Longer than any link stays quiet, so that a link's packets wait only once. */
const LIFETIME_MS = 60_000
const MAX_ENTRIES = 4096
const MAX_WAITING_PACKETS = 16
/** Anyone can draw a reply, from any source, and must not crowd out the links' questions. */
const MAX_QUESTIONS = { forReplies: 256, inAll: 1024 }

/** Without a key, the packet is a reply to whoever sent from there. A rejection is a refusal. */
export type MaySend = (to: Endpoint, peerKey: Uint8Array | undefined) => Promise<boolean>

interface Entry {
  peerKey: Uint8Array | undefined
  /** Until the first verdict, the packets that wait for it. */
  verdict: boolean | Uint8Array[]
  askedAt: number
}

export class EgressFilter {
  /** The one that was asked about longest ago first. */
  private readonly entries = new Map<Endpoint, Entry>()
  private questions = 0

  constructor(
    private readonly maySend: MaySend,
    private readonly transmit: (to: Endpoint, packet: Uint8Array) => void,
  ) {}

  /** `now` need only be right to within a turn of the event loop, so no packet reads the clock. */
  send(to: Endpoint, packet: Uint8Array, peerKey: Uint8Array | undefined, now: number): void {
    let entry = this.entries.get(to)
    if (!entry || now - entry.askedAt > LIFETIME_MS || !covers(entry, peerKey)) {
      entry = { peerKey, verdict: [], askedAt: -Infinity }
    }
    // A new link has an equal key in another array, which is compared byte by byte only once.
    entry.peerKey = peerKey ?? entry.peerKey
    const { verdict } = entry
    if (verdict === true) this.transmit(to, packet)
    else if (verdict && verdict.length < MAX_WAITING_PACKETS) verdict.push(packet)
    if (now - entry.askedAt > REFRESH_MS) void this.ask(to, entry, now)
  }

  private async ask(to: Endpoint, entry: Entry, now: number): Promise<void> {
    if (this.questions >= MAX_QUESTIONS[entry.peerKey ? 'inAll' : 'forReplies']) return
    entry.askedAt = now
    this.keep(to, entry)
    this.questions++
    const isAllowed = await this.maySend(to, entry.peerKey).catch(() => false)
    this.questions--
    const waiting = Array.isArray(entry.verdict) ? entry.verdict : []
    entry.verdict = isAllowed
    if (isAllowed) for (const packet of waiting) this.transmit(to, packet)
  }

  private keep(to: Endpoint, entry: Entry): void {
    this.entries.delete(to)
    this.entries.set(to, entry)
    if (this.entries.size <= MAX_ENTRIES) return
    const [oldest] = this.entries.keys()
    this.entries.delete(oldest as Endpoint)
  }
}

/** A reply goes by the verdict on whoever was last known to be there. */
function covers(entry: Entry, peerKey: Uint8Array | undefined): boolean {
  if (peerKey === undefined || peerKey === entry.peerKey) return true
  return entry.peerKey !== undefined && equals(entry.peerKey, peerKey)
}
