// Location pointers: signed, expiring hints, left at each hop from a holder towards a key's root.

import type { Context } from '../context.js'
import { ExpiringMap } from '../expiring-map.js'
import { deriveGuid, type Guid } from '../guid.js'
import type { Router } from '../routing/router.js'
import { MalformedError } from '../wire/bytes.js'
import { PointerRecord } from '../wire/control.js'
import { createEnvelope, type Envelope } from '../wire/envelope.js'
import { EnvelopeKind } from '../wire/numbers.js'
import {
  decode,
  encode,
  guidFromBytes,
  guidToBytes,
  isSignedBy,
  recordOf,
  sign,
} from '../wire/records.js'

export const POINTER_LIFETIME_MS = 60_000
const MAX_POINTERS = 65_536
const MAX_POINTERS_PER_NEIGHBOUR = 4096

interface Pointer {
  /** The neighbour that it came from, which is one step nearer to the holder. */
  readonly below: Guid
  readonly incarnation: number
  readonly counter: number
  readonly expiresAt: number
}

export class Pointers {
  private readonly pointers: ExpiringMap<string, Pointer>
  private readonly perNeighbour = new Map<Guid, number>()
  private counter = 0

  constructor(
    private readonly context: Context,
    private readonly router: Router,
  ) {
    this.pointers = new ExpiringMap(context.clock, {
      lifetimeMs: POINTER_LIFETIME_MS,
      capacity: MAX_POINTERS,
      onLapse: ({ below }) => this.count(below, -1),
    })
    router.handle(EnvelopeKind.pointer, {
      pass: (envelope, { peer }) => this.store(envelope, peer),
      deliver: () => {},
    })
    router.descend = (key, holder) => {
      const pointer = this.pointers.get(key + holder)
      return pointer && pointer.expiresAt > context.clock.now() ? pointer.below : undefined
    }
  }

  get size(): number {
    return this.pointers.size
  }

  /** Lays this node's pointers for a key, or renews them. */
  publish(key: Guid): void {
    const { self, incarnation, host } = this.context
    const record = encode(PointerRecord, {
      publicKey: host.crypto.publicKey,
      key: guidToBytes(key),
      incarnation,
      counter: ++this.counter,
      lifetimeMs: POINTER_LIFETIME_MS,
    })
    const signed = sign(host.crypto, 'pointer', record)
    this.router.send(createEnvelope(EnvelopeKind.pointer, self, key, signed, { toKey: true }))
  }

  private store({ destination, payload }: Envelope, below: Guid): void {
    const { host, clock, counters } = this.context
    const { publicKey, key, incarnation, counter, lifetimeMs } = decode(
      PointerRecord,
      recordOf(payload),
    )
    if (guidFromBytes(key) !== destination) throw new MalformedError('a pointer is off its path')
    const name = destination + deriveGuid(host.crypto, 'node', publicKey)
    const old = this.pointers.get(name)
    // Keeping the first of two passes keeps a detour's loop out of the tree.
    if (old?.incarnation === incarnation && old.counter >= counter) return
    const isFull = (this.perNeighbour.get(below) ?? 0) >= MAX_POINTERS_PER_NEIGHBOUR
    if (isFull && old?.below !== below) return
    if (!isSignedBy(host.crypto, 'pointer', publicKey, payload)) {
      counters.unauthenticated++
      return
    }
    this.count(below, 1)
    this.pointers.set(name, { below, incarnation, counter, expiresAt: clock.now() + lifetimeMs })
  }

  private count(neighbour: Guid, change: number): void {
    const count = (this.perNeighbour.get(neighbour) ?? 0) + change
    if (count === 0) this.perNeighbour.delete(neighbour)
    else this.perNeighbour.set(neighbour, count)
  }
}
