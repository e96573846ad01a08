// The order of a node's own addresses. A contact has room for 8, and others try them in turn.

import type { InterfaceAddress } from './filter.js'
import { ipIn, isIpv6, scopeOf } from './ip.js'

export interface Candidate {
  /** A multiaddr. */
  readonly address: string
  /** Whether the node's owner has named it. */
  readonly isAnnounced: boolean
  /** Whether a link with another host has been opened by it. */
  readonly hasWorked: boolean
  /** Absent if no interface has it, as with a name or a mapped port. */
  readonly on?: InterfaceAddress
}

/** The usual names of what leads only to the host's own containers and virtual machines. */
const BRIDGE = /^(docker|br-|veth|virbr|cni|podman|lx[cd]br|incusbr|vmnet|vboxnet|vEthernet)/

/** A public address on the default route beats a bridge that has worked, and loses to a LAN that has. */
const MERIT = { hasWorked: 5, isPublic: 2, isDefault: 2, isBridge: -2 }

/**
 * Announced addresses in their own order, then the rest by merit, and loopback last. The families
 * take turns, IPv4 first, so that neither crowds the other out.
 */
export function rank(candidates: readonly Candidate[]): string[] {
  const outward = candidates.filter(({ address }) => !isLoopback(address))
  const found = outward
    .filter(({ isAnnounced }) => !isAnnounced)
    .map((each) => ({ ...each, merit: meritOf(each) }))
    .sort((a, b) => b.merit - a.merit)
  const hasIpv6 = ({ address }: Candidate): boolean => isIpv6(ipIn(address) ?? '')
  const loopback = candidates.filter(({ address }) => isLoopback(address))
  return [
    ...outward.filter(({ isAnnounced }) => isAnnounced),
    ...alternate(found, hasIpv6),
    ...alternate(loopback, hasIpv6),
  ].map(({ address }) => address)
}

/** One of each kind in turn, starting with one that is not `isSecond`. */
export function alternate<T>(items: readonly T[], isSecond: (item: T) => boolean): T[] {
  const [first, second] = [items.filter((item) => !isSecond(item)), items.filter(isSecond)]
  const turns = Array.from(items, (_, i) => [...first.slice(i, i + 1), ...second.slice(i, i + 1)])
  return turns.flat()
}

export function isLoopback(address: string): boolean {
  return scopeOf(ipIn(address) ?? '') === 'loopback'
}

function meritOf({ address, hasWorked, on }: Candidate): number {
  return (
    (hasWorked ? MERIT.hasWorked : 0) +
    (scopeOf(ipIn(address) ?? '') === 'public' ? MERIT.isPublic : 0) +
    (on?.isDefault ? MERIT.isDefault : 0) +
    (on && !on.isDefault && BRIDGE.test(on.name) ? MERIT.isBridge : 0)
  )
}
