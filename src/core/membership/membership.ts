// Puts together the parts that get a node into the overlay, keep its table sound, and take it out.

import { type Entry, isLinked } from '../routing/table.js'
import { serveContact } from '../transport/messaging/contacts.js'
import type { TransportParts } from '../transport/parts.js'
import type { Contact } from '../wire/contact.js'
import { Admission } from './admission.js'
import { Joins } from './joins.js'
import { Leaving } from './leaving.js'
import { Liveness } from './liveness.js'
import { LostPeers } from './lost-peers.js'
import { Repair } from './repair.js'
import { Rows } from './rows.js'
import { type SeedLists, Seeds } from './seeds.js'

const MAX_KNOWN_PEERS = 32

export class Membership {
  private readonly admission: Admission
  readonly seeds: Seeds
  private readonly lost: LostPeers
  private readonly leaving: Leaving

  constructor(
    private readonly parts: TransportParts,
    lists: SeedLists,
  ) {
    const liveness = new Liveness(parts)
    const admission = new Admission(parts, (entry) => liveness.unlinkedForMs(entry))
    const rows = new Rows(parts, admission)
    const repair = new Repair(parts, rows, admission)
    this.admission = admission
    const joins = new Joins({ ...parts, admission, rows })
    this.seeds = new Seeds(parts, joins, lists)
    this.lost = new LostPeers(parts, admission, joins)
    this.leaving = new Leaving(parts, rows, admission)
    serveContact(parts)

    liveness.heard.listen((contact) => admission.welcome(contact))
    liveness.cutOff.listen(({ level }) => repair.expedite(level))
    joins.succeeded.listen(() => repair.survey())
    // Nodes may have joined on the other side while it was out of reach.
    parts.table.returned.listen(({ level }) => repair.expedite(level))
  }

  /** The nodes that are likeliest to let this one back in after a restart. */
  knownPeers(): Contact[] {
    const entries = this.parts.table.entries()
    const rank = (entry: Entry): number => (entry.link?.dialled ? 1 : 0) + (isLinked(entry) ? 2 : 0)
    const best = entries.sort((a, b) => rank(b) - rank(a)).map(({ contact }) => contact)
    return [...best, ...this.lost.contacts()].slice(0, MAX_KNOWN_PEERS)
  }

  leave(done: () => void): void {
    this.leaving.leave(done)
    this.admission.close()
    this.seeds.stop()
    this.lost.stop()
  }
}
