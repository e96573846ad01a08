// All of a node's protected flows: those that it has asked for, and those that others have.

import type { Keeper } from '../channels/channels.js'
import type { Arrival } from '../channels/delivery.js'
import { InvalidArgumentError, LimitError } from '../errors.js'
import { ExpiringMap } from '../expiring-map.js'
import type { Guid } from '../guid.js'
import { MAX_PROTECTED } from '../limits.js'
import type { FlowStatus } from '../types.js'
import type { Bounce } from '../wire/bounce.js'
import { Reader } from '../wire/bytes.js'
import type { Envelope } from '../wire/envelope.js'
import { RecordType } from '../wire/numbers.js'
import { ProtectRequest } from '../wire/paths.js'
import { decode } from '../wire/records.js'
import { readSealedHeader } from '../wire/sealed.js'
import type { FlowParts } from './flow-parts.js'
import type { Guard } from './guard.js'
import { ASK_TIMEOUT_MS, PACT_TOPIC, Pact } from './pact.js'
import type { Protection, ProtectOrder } from './protection.js'
import { PROBE_TIME, Receipts, readReceipts } from './receipts.js'

const REFUSAL = Uint8Array.of(1)

export class Flows implements Keeper {
  private readonly parts: FlowParts
  private readonly pacts = new Map<Guid, Pact>()
  private readonly ended: ExpiringMap<Guid, Pact>
  private hasStopped = false

  constructor({
    context,
    links,
    channels,
    messaging,
    paths,
  }: Omit<FlowParts, 'receipts' | 'store'>) {
    const receipts = new Receipts(context, channels)
    this.parts = { context, links, channels, messaging, paths, receipts, store: { bytes: 0 } }
    const ending = { lifetimeMs: ASK_TIMEOUT_MS, capacity: MAX_PROTECTED }
    this.ended = new ExpiringMap(context.clock, ending)
    channels.keeper = this
    channels.restarted.listen((peer) => this.pacts.get(peer)?.remind())
    links.changes.listen((link, before) => {
      if (before.distanceMs === Infinity) this.guardOf(link.peer)?.linked()
    })
    messaging.topics.handleSystem(PACT_TOPIC, (from, data) =>
      this.asked(from, decode(ProtectRequest, data).budgetMs),
    )
    channels.handle(RecordType.receipts, {
      receive: (body, { peer }, arrival) => {
        const by = colouredHop(arrival)
        for (const name of readReceipts(body)) this.guardOf(peer)?.receipted(name, by)
      },
    })
    channels.handle(RecordType.interruption, {
      receive: (body, { peer }) => {
        const duration = new Reader(body).u32()
        this.guardOf(peer)?.interrupted.emit({ direction: 'out', duration })
      },
    })
  }

  get size(): number {
    return this.pacts.size
  }

  get keptBytes(): number {
    return this.guards().reduce((sum, { custody }) => sum + custody.dataBytes, 0)
  }

  guardOf(peer: Guid): Guard | undefined {
    return this.pacts.get(peer)?.guard
  }

  status(): FlowStatus[] {
    return this.guards().map((guard) => guard.status())
  }

  /** Throws if this node protects as many flows as it may. */
  protect(order: ProtectOrder): Protection {
    const { peer } = order
    if (peer === this.parts.context.self) {
      throw new InvalidArgumentError('a flow from a node to itself has no path to protect')
    }
    this.parts.messaging.checkAllowed(peer)
    const own = this.guards().filter((guard) => !guard.isFollower && guard.peer !== peer)
    if (own.length >= MAX_PROTECTED) {
      throw new LimitError(`this node protects flows with ${MAX_PROTECTED} nodes already`)
    }
    return this.pactWith(peer).protect(order)
  }

  take(envelope: Envelope, flow: string | undefined): boolean {
    return this.guardOf(envelope.destination)?.custody.take(envelope, flow) ?? false
  }

  arrived(arrival: Arrival, isNew: boolean): void {
    const { origin, payload, course, isData } = arrival.envelope
    if (course?.sentAt === undefined) return
    const [guard, by] = [this.guardOf(origin), colouredHop(arrival)]
    this.parts.receipts.owe(origin, by, readSealedHeader(payload))
    // A repeat has not been opened, so it is anybody's word.
    if (!isNew) return
    if (by) guard?.heard(by)
    if (isData && course.sentAt !== PROBE_TIME) guard?.arrived(course.sentAt)
  }

  excuses(bounce: Bounce): boolean {
    return this.guardOf(bounce.destination)?.custody.excuses(bounce) ?? false
  }

  stop(): void {
    this.hasStopped = true
    for (const pact of [...this.pacts.values()]) pact.stop()
  }

  private guards(): Guard[] {
    return [...this.pacts.values()].map(({ guard }) => guard)
  }

  private asked(peer: Guid, budgetMs: number): Uint8Array | undefined {
    const isKnown = this.pacts.has(peer)
    if (!isKnown && budgetMs === 0) return undefined
    const isFull = this.guards().filter(({ isFollower }) => isFollower).length >= MAX_PROTECTED
    if (this.hasStopped || (!isKnown && isFull)) return REFUSAL
    this.pactWith(peer).asked(budgetMs)
    return undefined
  }

  private pactWith(peer: Guid): Pact {
    const known = this.pacts.get(peer)
    if (known) return known
    // The last pact's withdrawal must not be sent again, or it would end this one at the other end.
    this.ended.get(peer)?.stopAsking()
    const pact: Pact = new Pact(this.parts, peer, () => {
      this.pacts.delete(peer)
      this.ended.set(peer, pact)
    })
    this.pacts.set(peer, pact)
    return pact
  }
}

function colouredHop({ envelope, by }: Arrival): Guid | undefined {
  return envelope.course?.isColoured ? by : undefined
}
