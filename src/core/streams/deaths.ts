// Tells a peer that has died from one behind an outage: its host answers, and refuses the port.

import type { Context } from '../context.js'
import { ExpiringMap } from '../expiring-map.js'
import type { Guid } from '../guid.js'
import { CONNECTION_REFUSED } from '../host.js'
import type { Links } from '../link/links.js'

const KNOCKS = { lifetimeMs: 3000, capacity: 256 }

export class Deaths {
  private readonly knocked: ExpiringMap<Guid, true>

  constructor(
    private readonly context: Context,
    private readonly links: Links,
  ) {
    this.knocked = new ExpiringMap(context.clock, KNOCKS)
  }

  /** For a peer that no path reaches. Only a neighbour's address is known to be its own. */
  inquire(peer: Guid, died: () => void): void {
    const link = this.links.get(peer)
    if (link?.condition !== 'silent' || !link.endpoint || this.knocked.get(peer)) return
    const { publicKey, addresses } = link.contact
    const inUse = addresses.filter((each) => this.context.host.endpointOf(each) === link.endpoint)
    if (inUse.length === 0) return
    this.knocked.set(peer, true)
    this.links.dialer.dial({ addresses: inUse, publicKey }, (result) => {
      if (result instanceof Error && result.message === CONNECTION_REFUSED) died()
    })
  }
}
