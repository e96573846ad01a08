// The keys that one handshake gave two nodes, and the numbers that make each message arrive once.

import type { Guid } from '../../base/guid.js'
import type { Crypto } from '../../base/host.js'
import { ChannelStep } from '../../wire/numbers.js'
import { type SealedHeader, seal, unseal } from '../../wire/sealed.js'
import { SequenceWindow } from '../../wire/sequence-window.js'

/** More messages than a full window of the smallest ones, so a failover's stragglers fit. */
const DUPLICATE_WINDOW = 1 << 17

/** They reach back further than a message can wait at relays. */
const STAMPS = { everyMs: 1000, count: 16 }

export interface SessionTerms {
  readonly peer: Guid
  readonly localId: number
  readonly remoteId: number
  readonly keys: { send: Uint8Array; receive: Uint8Array }
  readonly incarnation: number
  /** By this node's clock, the peer had started by then. */
  readonly peerStartedBy: number
  readonly aliases: number
  /** Whether the peer gives and reads delivery reports. */
  readonly usesReports: boolean
}

export class Session {
  private nextSequence = 0
  private readonly seen = new SequenceWindow(DUPLICATE_WINDOW)
  private returned: SequenceWindow | undefined
  private stamps: Array<{ sequence: number; at: number }> = []

  constructor(
    private readonly crypto: Crypto,
    readonly terms: SessionTerms,
    /** Whether the peer is known to have the keys. */
    public confirmed: boolean,
  ) {}

  get sealedCount(): number {
    return this.nextSequence
  }

  /** Notes that what follows is sealed after that time. */
  stamp(at: number): void {
    if (at - (this.stamps.at(-1)?.at ?? -Infinity) < STAMPS.everyMs) return
    this.stamps = [...this.stamps.slice(1 - STAMPS.count), { sequence: this.nextSequence, at }]
  }

  sealedAfter({ sequence }: SealedHeader): number {
    return this.stamps.findLast((stamp) => stamp.sequence <= sequence)?.at ?? -Infinity
  }

  seal(plain: Uint8Array): Uint8Array {
    const { remoteId, keys } = this.terms
    const header = { type: ChannelStep.sealed, id: remoteId, sequence: this.nextSequence++ }
    return seal(this.crypto, keys.send, header, plain)
  }

  /** A number counts as seen only once its message has proved genuine. */
  open(header: SealedHeader, sealed: Uint8Array): Uint8Array | 'forged' | 'repeat' {
    if (this.seen.has(header.sequence)) return 'repeat'
    const plain = unseal(this.crypto, this.terms.keys.receive, header, sealed)
    if (!plain) return 'forged'
    this.seen.add(header.sequence)
    return plain
  }

  /** Opens one of this node's own messages that has come back, the first time that it does. */
  reopen(header: SealedHeader, sealed: Uint8Array): Uint8Array | undefined {
    const plain = unseal(this.crypto, this.terms.keys.send, header, sealed)
    this.returned ??= new SequenceWindow(DUPLICATE_WINDOW)
    return plain && this.returned.add(header.sequence) ? plain : undefined
  }
}
