// What keeps others from dialling a host: a stateful firewall, or a NAT router.

/** As in Linux, for a flow that has not yet been answered twice. */
const MAPPING_LIFETIME_MS = 30_000

/**
 * A `firewall` leaves the port alone, a `plain-nat` has one other port for all peers, and a
 * `random-nat` a new one for each mapping. `tcp-only` passes no UDP.
 */
export const MIDDLEBOXES = ['firewall', 'plain-nat', 'random-nat', 'tcp-only'] as const
export type MiddleboxKind = (typeof MIDDLEBOXES)[number]

interface Mapping {
  readonly port: number
  readonly usedAt: number
}

/** It lets a datagram in only from a peer that the host has lately sent one to. */
export class Middlebox<Peer> {
  private readonly mappings = new Map<Peer, Mapping>()

  constructor(
    readonly kind: MiddleboxKind,
    /** The outside port of the newest mapping. */
    public port: number,
  ) {
    this.rebind()
  }

  /** Forgets every mapping, as after a reboot. A NAT also takes another port. */
  rebind(): void {
    this.mappings.clear()
    if (this.kind !== 'firewall') this.port++
  }

  /** The port that a datagram to that peer leaves by, if it is let out. */
  letOut(to: Peer, now: number): number | undefined {
    if (this.kind === 'tcp-only') return undefined
    const port = this.portFor(to, now) ?? (this.kind === 'random-nat' ? ++this.port : this.port)
    this.mappings.set(to, { port, usedAt: now })
    return port
  }

  /** The only port that is open to that peer, if any is. */
  portFor(peer: Peer, now: number): number | undefined {
    const mapping = this.mappings.get(peer)
    return mapping && now - mapping.usedAt < MAPPING_LIFETIME_MS ? mapping.port : undefined
  }
}
