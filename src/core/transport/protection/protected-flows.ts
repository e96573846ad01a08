// All of a node's protected flows: those that it has asked for, and those that others have.

import { InvalidArgumentError, LimitError } from '../../base/errors.js'
import { ExpiringMap } from '../../base/expiring-map.js'
import type { Guid } from '../../base/guid.js'
import { MAX_PROTECTED } from '../../base/limits.js'
import type { FlowStatus } from '../../base/types.js'
import type { Bounce } from '../../wire/bounce.js'
import { Reader } from '../../wire/bytes.js'
import type { Envelope } from '../../wire/envelope.js'
import { ProtectRequest } from '../../wire/generated/paths.js'
import { RecordType } from '../../wire/numbers.js'
import { decode } from '../../wire/records.js'
import { readSealedHeader } from '../../wire/sealed.js'
import type { Keeper } from '../channels/channels.js'
import type { Arrival } from '../channels/delivery.js'
import { AGREEMENT_TOPIC, Agreement, ASK_TIMEOUT_MS } from './agreement.js'
import { FlowAcks, PROBE_TIME, readReceipts } from './flow-acks.js'
import type { FlowParts } from './flow-parts.js'
import type { ProtectedFlow } from './protected-flow.js'
import type { Protection, ProtectOrder } from './protection.js'

const REFUSAL = Uint8Array.of(1)

export class ProtectedFlows implements Keeper {
  private readonly parts: FlowParts
  private readonly agreements = new Map<Guid, Agreement>()
  private readonly ended: ExpiringMap<Guid, Agreement>
  private hasStopped = false

  constructor({
    context,
    links,
    channels,
    messaging,
    paths,
  }: Omit<FlowParts, 'receipts' | 'store'>) {
    const receipts = new FlowAcks(context, channels)
    this.parts = { context, links, channels, messaging, paths, receipts, store: { bytes: 0 } }
    const ending = { lifetimeMs: ASK_TIMEOUT_MS, capacity: MAX_PROTECTED }
    this.ended = new ExpiringMap(context.clock, ending)
    channels.keeper = this
    channels.restarted.listen((peer) => this.agreements.get(peer)?.remind())
    links.changes.listen((link, before) => {
      if (before.distanceMs === Infinity) this.guardOf(link.peer)?.linked()
    })
    messaging.topics.handleSystem(AGREEMENT_TOPIC, (from, data) =>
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
    return this.agreements.size
  }

  get keptBytes(): number {
    return this.guards().reduce((sum, { buffer }) => sum + buffer.dataBytes, 0)
  }

  guardOf(peer: Guid): ProtectedFlow | undefined {
    return this.agreements.get(peer)?.guard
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
    return this.agreementWith(peer).protect(order)
  }

  take(envelope: Envelope, flow: string | undefined): boolean {
    return this.guardOf(envelope.destination)?.buffer.take(envelope, flow) ?? false
  }

  arrived(arrival: Arrival, isNew: boolean): void {
    const { origin, payload, protection, isData } = arrival.envelope
    if (protection?.sentAt === undefined) return
    const [guard, by] = [this.guardOf(origin), colouredHop(arrival)]
    this.parts.receipts.owe(origin, by, readSealedHeader(payload))
    // A repeat has not been opened, so it is anybody's word.
    if (!isNew) return
    if (by) guard?.heard(by)
    if (isData && protection.sentAt !== PROBE_TIME) guard?.arrived(protection.sentAt)
  }

  excuses(bounce: Bounce): boolean {
    return this.guardOf(bounce.destination)?.buffer.excuses(bounce) ?? false
  }

  stop(): void {
    this.hasStopped = true
    for (const agreement of [...this.agreements.values()]) agreement.stop()
  }

  private guards(): ProtectedFlow[] {
    return [...this.agreements.values()].map(({ guard }) => guard)
  }

  private asked(peer: Guid, budgetMs: number): Uint8Array | undefined {
    const isKnown = this.agreements.has(peer)
    if (!isKnown && budgetMs === 0) return undefined
    const isFull = this.guards().filter(({ isFollower }) => isFollower).length >= MAX_PROTECTED
    if (this.hasStopped || (!isKnown && isFull)) return REFUSAL
    this.agreementWith(peer).asked(budgetMs)
    return undefined
  }

  private agreementWith(peer: Guid): Agreement {
    const known = this.agreements.get(peer)
    if (known) return known
    // The last agreement's withdrawal must not be sent again, or it would end this one at the other end.
    this.ended.get(peer)?.stopAsking()
    const agreement: Agreement = new Agreement(this.parts, peer, () => {
      this.agreements.delete(peer)
      this.ended.set(peer, agreement)
    })
    this.agreements.set(peer, agreement)
    return agreement
  }
}

function colouredHop({ envelope, by }: Arrival): Guid | undefined {
  return envelope.protection?.isColoured ? by : undefined
}
