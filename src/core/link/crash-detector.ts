// Tells a peer that has died from one behind an outage: its host answers, and refuses the port.

import type { Context } from '../base/context.js'
import { ExpiringMap } from '../base/expiring-map.js'
import type { Guid } from '../base/guid.js'
import { CONNECTION_REFUSED } from '../base/host.js'
import type { Links } from './links.js'

const PROBES = { lifetimeMs: 3000, capacity: 256 }

export class CrashDetector {
  /** Whether each has refused. */
  private readonly probes: ExpiringMap<Guid, { isDead: boolean }>

  constructor(
    private readonly context: Context,
    private readonly links: Links,
  ) {
    this.probes = new ExpiringMap(context.clock, PROBES)
  }

  /** As far as is known now. Asking starts a probe of its port, so a later call may know more. */
  isDead(peer: Guid): boolean {
    this.inquire(peer, () => {})
    return this.links.get(peer)?.condition === 'silent' && this.probes.get(peer)?.isDead === true
  }

  /** For a peer that no path reaches. Only a neighbour's address is known to be its own. */
  inquire(peer: Guid, died: () => void): void {
    const link = this.links.get(peer)
    if (link?.condition !== 'silent' || !link.endpoint || this.probes.get(peer)) return
    const { publicKey, addresses } = link.contact
    const inUse = addresses.filter((each) => this.context.host.endpointOf(each) === link.endpoint)
    if (inUse.length === 0) return
    const probe = { isDead: false }
    this.probes.set(peer, probe)
    this.links.dialer.dial({ addresses: inUse, publicKey }, (result) => {
      probe.isDead = result instanceof Error && result.message === CONNECTION_REFUSED
      if (probe.isDead) died()
    })
  }
}
