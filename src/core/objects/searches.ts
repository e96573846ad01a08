// This node's searches: their envelopes out, and the replies that come back.

import { NotRunningError } from '../base/errors.js'
import { deriveGuid, type Guid } from '../base/guid.js'
import { compare } from '../base/order.js'
import { PendingCalls } from '../base/pending-calls.js'
import type { CrashDetector } from '../link/crash-detector.js'
import { nextOf } from '../routing/table.js'
import type { RoutingParts } from '../transport/routing-parts.js'
import type { Bounce } from '../wire/bounce.js'
import { EMPTY, own, randomId } from '../wire/bytes.js'
import { createEnvelope, type Envelope } from '../wire/envelope.js'
import { HolderProof, SearchReply } from '../wire/generated/objects.js'
import { decodeHops } from '../wire/hops.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { decode, guidFromBytes, isSignedBy, recordOf } from '../wire/records.js'
import { decodeSearch, encodeSearch, SearchReplyKind } from '../wire/search.js'
import { type Found, Search } from './search.js'
import type { SearchRouter } from './search-router.js'
import { keyOf, ROOTS } from './trails.js'

export class Searches {
  private readonly open = new Map<number, Search>()
  private readonly readers: PendingCalls<Found | undefined>

  constructor(
    private readonly parts: RoutingParts,
    private readonly searchRouter: SearchRouter,
    private readonly crashes: CrashDetector,
  ) {
    const { context, router } = parts
    this.readers = new PendingCalls(context.clock)
    router.handle(EnvelopeKind.searchReply, { deliver: (envelope) => this.heard(envelope) })
  }

  get size(): number {
    return this.open.size
  }

  /** The caller closes it. */
  start(object: Guid, timeoutMs: number, isTraced = false): Search {
    const { self, host } = this.parts.context
    const id = randomId(host.crypto)
    const keys = Array.from({ length: ROOTS }, (_, trail) => keyOf(host.crypto, object, trail))
    const envelopeTo = (target: Guid, toKey: boolean, trail = 0, skip: number[] = []) => {
      const payload = encodeSearch({ id, object, trail, skip, hops: isTraced ? EMPTY : undefined })
      return createEnvelope(EnvelopeKind.search, self, target, payload, { toKey })
    }
    // A near first hop is the likeliest to know of a near holder, and costs least if it does not.
    const distances = keys.map(
      (key) => nextOf(this.parts.table.towards(key) ?? [])?.distanceMs ?? 0,
    )
    const owner = {
      readers: this.readers,
      trails: [...keys.keys()].sort((a, b) => compare(distances[a] ?? 0, distances[b] ?? 0)),
      askRoot: (trail: number, skip: number[]) => {
        const envelope = envelopeTo(keys[trail] as Guid, true, trail, skip)
        if (!this.searchRouter.turnOff(envelope)) this.parts.router.send(envelope)
      },
      askHolder: (holder: Guid) => {
        this.parts.router.send(envelopeTo(holder, false))
        if (this.crashes.isDead(holder)) host.soon(() => search.denied(holder))
      },
      closed: () => this.open.delete(id),
    }
    const search: Search = new Search(this.parts.context, owner, object, timeoutMs)
    this.open.set(id, search)
    return search
  }

  bounced({ reason, destination, payload }: Bounce): void {
    if (reason === 'no-such-node') this.open.get(decodeSearch(payload).id)?.missed(destination)
  }

  stop(): void {
    this.open.clear()
    this.readers.failAll(() => new NotRunningError())
  }

  private heard({ origin, payload }: Envelope): void {
    const reply = decode(SearchReply, payload)
    const search = this.open.get(reply.search)
    if (!search) return
    if (reply.kind === SearchReplyKind.none) search.exhausted(reply.trail, reply.standsIn)
    else if (reply.kind === SearchReplyKind.referral) search.referredTo(guidFromBytes(reply.holder))
    else if (reply.kind === SearchReplyKind.gone) search.denied(origin)
    else if (reply.kind === SearchReplyKind.held) this.confirm(search, reply)
  }

  /** A pointer is only a hint. What counts is the holder's own word, given to this search. */
  private confirm(search: Search, { search: id, proof, hops }: SearchReply): void {
    const { host, counters } = this.parts.context
    const { publicKey, object, addresses, search: answered } = decode(HolderProof, recordOf(proof))
    const isMeant = answered === id && guidFromBytes(object) === search.object
    if (!isMeant || !isSignedBy(host.crypto, 'holding', publicKey, proof)) {
      counters.unauthenticated++
      return
    }
    const guid = deriveGuid(host.crypto, 'node', publicKey)
    if (!this.parts.context.admits(guid)) return
    search.found({ guid, publicKey: own(publicKey), addresses, hops: decodeHops(hops) })
  }
}
