// A router copies only to a node that has itself said that it takes such packets.

import { ExpiringMap } from '../base/expiring-map.js'
import type { Guid } from '../base/guid.js'
import type { TransportParts } from '../transport/parts.js'
import { Reader, Writer } from '../wire/bytes.js'
import { nameOf, type PortFlow } from './rules/copies.js'

const TOPIC = 'consent'
const YES = Uint8Array.of(1)
const MEMORY = { lifetimeMs: 10_000, capacity: 4096 }
const RENEWAL_MS = 3000
const MAX_ASKING = 64

export class CopyConsent {
  /** When each was given. */
  private readonly given: ExpiringMap<string, number>
  /** A node is asked one thing at a time, and not soon after a no, so asking is no flood either. */
  private readonly asking = new Set<Guid>()
  private readonly refusing: ExpiringMap<Guid, true>

  constructor(
    private readonly parts: TransportParts,
    takes: (source: Guid, port: number) => boolean,
  ) {
    const { context, messaging } = parts
    this.given = new ExpiringMap(context.clock, MEMORY)
    this.refusing = new ExpiringMap(context.clock, MEMORY)
    messaging.topics.handleSystem(TOPIC, (_, data) => {
      const reader = new Reader(data)
      return takes(reader.guid(), reader.u48()) ? YES : undefined
    })
  }

  /** If it is not known yet, the answer is no, and the destination is asked for the next time. */
  has(flow: PortFlow): boolean {
    const givenAt = this.given.get(nameOf(flow))
    if (this.parts.context.clock.now() - (givenAt ?? -Infinity) > RENEWAL_MS) this.ask(flow)
    return givenAt !== undefined
  }

  private ask(flow: PortFlow): void {
    const { source, destination: address, port } = flow
    const { asking } = this
    if (asking.has(address) || asking.size >= MAX_ASKING || this.refusing.get(address)) return
    asking.add(address)
    const data = Writer.of(26).guid(source).u48(port).finish()
    this.parts.messaging.call({ address, topic: TOPIC, data, timeoutMs: RENEWAL_MS }, (reply) => {
      asking.delete(address)
      if (!(reply instanceof Error) && reply.data.length > 0) {
        this.given.set(nameOf(flow), this.parts.context.clock.now())
        return
      }
      this.given.delete(nameOf(flow))
      this.refusing.set(address, true)
    })
  }
}
