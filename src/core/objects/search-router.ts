// What a node does with a search: turns it off towards a holder, or says that it is one, or none.

import { type Guid, tagOf } from '../base/guid.js'
import { hopOf } from '../routing/routes.js'
import type { RoutingParts } from '../transport/routing-parts.js'
import type { Bounce } from '../wire/bounce.js'
import { addressesWithin } from '../wire/contact.js'
import { createEnvelope, type Envelope, withTransit } from '../wire/envelope.js'
import { HolderProof, SearchReply } from '../wire/generated/objects.js'
import { appendHop } from '../wire/hops.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { encode, guidToBytes, sign } from '../wire/records.js'
import {
  decodeSearch,
  encodeSearch,
  isTraced,
  SearchReplyKind,
  type SearchRequest,
} from '../wire/search.js'
import { distanceTo, type Holder, type Pointers } from './pointers.js'

/** These two leave the holder's answer within one envelope. */
const MAX_TRACED_BYTES = 560
const ADDRESS_BYTES = 300

interface SearchRouterOwner {
  holds(object: Guid): boolean
  /** Whether this node is that key's root only because one with a better claim is silent. */
  standsIn(key: Guid): boolean
  bounced(bounce: Bounce): void
}

export class SearchRouter {
  constructor(
    private readonly parts: RoutingParts,
    private readonly pointers: Pointers,
    private readonly owner: SearchRouterOwner,
  ) {
    const { router } = parts
    router.handle(EnvelopeKind.search, {
      intercept: (envelope) => this.turnOff(envelope),
      deliver: (envelope) => this.arrived(envelope),
      bounced: (bounce) => owner.bounced(bounce),
      annotate: (payload, route) =>
        isTraced(payload) ? appendHop(payload, hopOf(route), MAX_TRACED_BYTES) : payload,
    })
  }

  /** Says whether a pointer here has taken the search off its way to the root. */
  turnOff({ toKey, origin, payload, transit }: Envelope): boolean {
    if (!toKey) return false
    const search = decodeSearch(payload)
    const holder = this.nearest(search)
    if (holder === undefined) return false
    // The searcher must hear of the holder from here, to try another if that one is dead.
    this.tell(origin, {
      search: search.id,
      kind: SearchReplyKind.referral,
      holder: guidToBytes(holder),
    })
    const onward = encodeSearch({ ...search, skip: [] })
    const envelope = createEnvelope(EnvelopeKind.search, origin, holder, onward)
    this.parts.router.send(withTransit(envelope, { hops: transit.hops }))
    return true
  }

  private nearest({ object, skip }: SearchRequest): Guid | undefined {
    let best: { guid: Guid; distanceMs: number } | undefined
    for (const { holder } of this.pointers.of(object)) {
      const distanceMs = this.distanceMs(holder)
      const isBetter = !best || distanceMs < best.distanceMs
      if (isBetter && !skip.includes(tagOf(holder.guid))) best = { guid: holder.guid, distanceMs }
    }
    return best?.guid
  }

  /** A neighbour that has fallen silent comes last. */
  private distanceMs(holder: Holder): number {
    const link = this.parts.links.get(holder.guid)
    if (link?.condition === 'silent') return Infinity
    return Math.min(link?.distanceMs ?? Infinity, distanceTo(holder))
  }

  private arrived(envelope: Envelope): void {
    if (this.turnOff(envelope)) return
    const { origin, destination, toKey, payload } = envelope
    const { id, object, trail, hops } = decodeSearch(payload)
    if (toKey) {
      const standsIn = this.owner.standsIn(destination)
      this.tell(origin, { search: id, kind: SearchReplyKind.none, trail, standsIn })
    } else if (!this.owner.holds(object))
      this.tell(origin, { search: id, kind: SearchReplyKind.gone })
    else {
      const { host } = this.parts.context
      const record = encode(HolderProof, {
        publicKey: host.crypto.publicKey,
        object: guidToBytes(object),
        search: id,
        addresses: addressesWithin(host.addresses(), ADDRESS_BYTES),
      })
      const proof = sign(host.crypto, 'holding', record)
      const route = hops && hops.length <= MAX_TRACED_BYTES ? hops : undefined
      this.tell(origin, { search: id, kind: SearchReplyKind.held, proof, hops: route })
    }
  }

  private tell(searcher: Guid, reply: Parameters<typeof encode<SearchReply>>[1]): void {
    const payload = encode(SearchReply, reply)
    this.parts.router.send(
      createEnvelope(EnvelopeKind.searchReply, this.parts.context.self, searcher, payload),
    )
  }
}
