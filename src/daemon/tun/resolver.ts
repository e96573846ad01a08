// Which node owns a tunnel address. As in neighbour discovery, packets wait while it is asked.

import { Budget } from '../../core/base/budget.js'
import type { Guid } from '../../core/base/guid.js'
import { ADDRESS_BYTES, addressOf, isAddressOf, keyOf } from './address.js'
import { DESTINATION, type Packet, SOURCE } from './packet.js'

const MAX_KNOWN = 4096
export const MAX_LOOKUPS = 64
/** For each address. */
export const MAX_HELD_BYTES = 128 * 1024
/** How long packets are refused before a failed address is tried again. */
const FAILURE_MEMORY_MS = 1000

export interface ResolverParts {
  /** Resolves to the node that answered for a key. */
  askRoot(key: Guid): Promise<Guid>
  /** Each packet ends in one of these three. */
  resolved(packet: Packet, owner: Guid): void
  unreachable(packet: Packet): void
  overflowed(): void
}

type Outcome = { owner: Guid } | { failedAt: number }

export class Resolver {
  private readonly known = new Map<string, Outcome>()
  /** The packets that wait for each answer. */
  private readonly lookups = new Map<string, Packet[]>()
  private readonly heldBytes = new Budget<string>({
    total: MAX_LOOKUPS * MAX_HELD_BYTES,
    perPeer: MAX_HELD_BYTES,
  })

  constructor(private readonly parts: ResolverParts) {}

  resolve(packet: Packet): void {
    const name = nameAt(packet.frame, DESTINATION)
    const outcome = this.known.get(name)
    if (outcome && isCurrent(outcome)) this.dispatch(packet, outcome)
    else this.hold(name, packet)
  }

  /** A packet whose source has been checked saves its reply the lookup. */
  learn({ frame }: Packet, owner: Guid): void {
    const name = nameAt(frame, SOURCE)
    const outcome = this.known.get(name)
    if (!outcome || !('owner' in outcome)) this.settle(name, { owner })
  }

  /** An address never changes hands, so an owner is forgotten only when it cannot be reached. */
  forget(owner: Guid): void {
    this.known.delete(nameAt(addressOf(owner), 0))
  }

  private hold(name: string, packet: Packet): void {
    const lookup = this.lookups.get(name) ?? this.start(name)
    if (lookup && this.heldBytes.take(name, packet.frame.length)) lookup.push(packet)
    else this.parts.overflowed()
  }

  private start(name: string): Packet[] | undefined {
    if (this.lookups.size >= MAX_LOOKUPS) return undefined
    const lookup: Packet[] = []
    this.lookups.set(name, lookup)
    void this.ask(Buffer.from(name, 'latin1')).then((outcome) => {
      if (this.lookups.get(name) === lookup) this.settle(name, outcome)
    })
    return lookup
  }

  /** Every key has a root, so an answer proves nothing until its GUID fits the address. */
  private async ask(address: Buffer): Promise<Outcome> {
    const root = await this.parts.askRoot(keyOf(address)).catch(() => undefined)
    const isOwner = root !== undefined && isAddressOf(root, address, 0)
    return isOwner ? { owner: root } : { failedAt: performance.now() }
  }

  private settle(name: string, outcome: Outcome): void {
    this.known.set(name, outcome)
    if (this.known.size > MAX_KNOWN) {
      const [oldest] = this.known.keys()
      this.known.delete(oldest as string)
    }
    const held = this.lookups.get(name) ?? []
    this.lookups.delete(name)
    this.heldBytes.release(name, this.heldBytes.usedBy(name))
    for (const packet of held) this.dispatch(packet, outcome)
  }

  private dispatch(packet: Packet, outcome: Outcome): void {
    if ('owner' in outcome) this.parts.resolved(packet, outcome.owner)
    else this.parts.unreachable(packet)
  }
}

function isCurrent(outcome: Outcome): boolean {
  return 'owner' in outcome || performance.now() - outcome.failedAt < FAILURE_MEMORY_MS
}

/** The cheapest form of an address that a map can compare. */
function nameAt(bytes: Buffer, at: number): string {
  return bytes.toString('latin1', at, at + ADDRESS_BYTES)
}
