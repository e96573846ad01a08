// The one query that builds and mends tables: which nodes do you know that would fit mine?

import { digitAt, type Guid, RADIX, sharedDigits, tagOf } from '../base/guid.js'
import { nearerFirst } from '../base/order.js'
import { throttle } from '../base/rate-limiter.js'
import { isReachable, SLOT_SIZE } from '../routing/table.js'
import type { TransportParts } from '../transport/parts.js'
import { Reader, unlessMalformed, Writer } from '../wire/bytes.js'
import { type Contact, readContact, readOwnContact } from '../wire/contact.js'
import { Contacts, RowsRequest } from '../wire/generated/control.js'
import { decode, encode } from '../wire/records.js'
import type { Admission } from './admission.js'

const TOPIC = 'rows'
const TIMEOUT_MS = 4000
export const MAX_CONTACTS = 128
const MAX_KNOWN = 512
/** Each costs a signature check and a walk of the table. A join asks one node a few times. */
const RATE_PER_PEER = { perSecond: 5, burst: 64 }

export interface RowsQuery {
  /** Levels from `depth` on are wanted whole. */
  readonly depth: number
  wants(level: number, digit: number): boolean
  readonly known: readonly Guid[]
  readonly limit: number
  /** Whether to ask for a place in the other's table. */
  readonly introduce: boolean
  /** Set while joining: also list every entry that shares this many digits with this node. */
  readonly allFrom?: number
}

interface KnownNode {
  readonly contact: Contact
  /** Whether this node knows it to be alive. */
  readonly isVouched: boolean
  readonly distanceMs: number
}

export class Rows {
  constructor(
    private readonly parts: TransportParts,
    admission: Admission,
  ) {
    const { context, messaging } = parts
    const allows = throttle<Guid>(context, RATE_PER_PEER)
    messaging.topics.handleSystem(TOPIC, (from, data) => {
      if (!allows(from)) return undefined
      const request = decode(RowsRequest, data)
      const answer = encodeContacts(this.select(from, request))
      const { contact } = request
      if (contact.length > 0) admission.welcome(readOwnContact(context.host.crypto, from, contact))
      return answer
    })
  }

  ask(peer: Guid, query: RowsQuery, done: (result: Contact[] | Error) => void): void {
    const { depth, wants, limit, allFrom } = query
    const known = query.known.slice(0, MAX_KNOWN)
    const tags = Writer.of(4 * known.length)
    for (const guid of known) tags.u32(tagOf(guid))
    const data = encode(RowsRequest, {
      contact: query.introduce ? this.parts.links.contact().signed : undefined,
      wanted: Array.from({ length: depth }, (_, level) => maskOf((digit) => wants(level, digit))),
      known: tags.finish(),
      allFrom,
      limit,
    })
    this.parts.messaging.call(
      { address: peer, topic: TOPIC, data, timeoutMs: TIMEOUT_MS },
      (reply) => done(reply instanceof Error ? reply : this.read(reply.data).slice(0, limit)),
    )
  }

  /** Contacts that are malformed are counted and left out. */
  read(bytes: Uint8Array): Contact[] {
    const { context } = this.parts
    const contacts = unlessMalformed(context, () =>
      decode(Contacts, bytes).contacts.map((each) => readContact(context.host.crypto, each)),
    )
    return contacts?.filter(({ guid }) => guid !== context.self) ?? []
  }

  /** The best for each wanted slot come first, so that a small limit still fills every hole. */
  private select(asker: Guid, { wanted, known, allFrom, limit }: RowsRequest): Contact[] {
    const tags = new Set<number>()
    for (const reader = new Reader(known); reader.left > 0; ) tags.add(reader.u32())
    const taken = new Map<number, number>()
    const chosen: Array<{ contact: Contact; rank: number; level: number }> = []
    const fitting = this.candidates().filter(({ contact: { guid }, isVouched }) => {
      const level = sharedDigits(asker, guid)
      const isWanted = (((wanted[level] ?? 0xffff) >> digitAt(guid, level)) & 1) === 1
      if (guid === asker || tags.has(tagOf(guid))) return false
      return allFrom === undefined ? isWanted && isVouched : isWanted || level >= allFrom
    })
    fitting.sort((a, b) => +b.isVouched - +a.isVouched || nearerFirst(a, b))
    for (const { contact } of fitting) {
      const level = sharedDigits(asker, contact.guid)
      const slot = level * RADIX + digitAt(contact.guid, level)
      const rank = taken.get(slot) ?? 0
      taken.set(slot, rank + 1)
      if (rank < SLOT_SIZE || level >= (allFrom ?? Infinity)) chosen.push({ contact, rank, level })
    }
    chosen.sort((a, b) => a.rank - b.rank || b.level - a.level)
    return chosen.slice(0, Math.min(limit, MAX_CONTACTS)).map(({ contact }) => contact)
  }

  /** The entries that are not known to be gone, and the backpointers. */
  private candidates(): KnownNode[] {
    const entries = this.parts.table.entries().filter((entry) => !entry.absent)
    const others = this.parts.links
      .all()
      .filter((link) => link.role === 'none' && link.peerIsMember && link.state === 'up')
    return [
      ...entries.map((entry) => ({
        contact: entry.contact,
        isVouched: isReachable(entry),
        distanceMs: entry.distanceMs,
      })),
      ...others.map(({ contact, distanceMs }) => ({ contact, isVouched: true, distanceMs })),
    ]
  }
}

export function encodeContacts(contacts: readonly Contact[]): Uint8Array {
  return encode(Contacts, { contacts: contacts.map(({ signed }) => signed) })
}

function maskOf(isSet: (digit: number) => boolean): number {
  let mask = 0
  for (let digit = 0; digit < RADIX; digit++) if (isSet(digit)) mask |= 1 << digit
  return mask
}
