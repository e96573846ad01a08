// All of a node's protected flows: those that it has asked for, and those that others have.

import { InvalidArgumentError, LimitError } from '../../base/errors.js'
import { ExpiringMap } from '../../base/expiring-map.js'
import type { Guid } from '../../base/guid.js'
import { MAX_PROTECTED } from '../../base/limits.js'
import type { FlowStatus } from '../../base/types.js'
import { checkAllowed } from '../../identity/access.js'
import { Reader } from '../../wire/bytes.js'
import { ProtectRequest } from '../../wire/generated/paths.js'
import { RecordType } from '../../wire/numbers.js'
import { decode } from '../../wire/records.js'
import { readSealedHeader } from '../../wire/sealed.js'
import type { Arrival } from '../channels/delivery.js'
import { AGREEMENT_TOPIC, Agreement, ASK_TIMEOUT_MS } from './agreement.js'
import { FlowAcks, PROBE_TIME, readFlowAcks } from './flow-acks.js'
import type { FlowParts, ProtectedFlow } from './protected-flow.js'
import type { FlowOptions, Protection } from './protection.js'

const REFUSAL = Uint8Array.of(1)

export class ProtectedFlows {
  private readonly parts: FlowParts
  private readonly agreements = new Map<Guid, Agreement>()
  private readonly ended: ExpiringMap<Guid, Agreement>
  private hasStopped = false

  constructor(parts: Omit<FlowParts, 'acks'>) {
    const { context, links, channels, messaging } = parts
    this.parts = { ...parts, acks: new FlowAcks(context, channels) }
    const ending = { lifetimeMs: ASK_TIMEOUT_MS, capacity: MAX_PROTECTED }
    this.ended = new ExpiringMap(context.clock, ending)
    channels.protectedArrival.listen((arrival, isNew) => this.arrived(arrival, isNew))
    channels.restarted.listen((peer) => this.agreements.get(peer)?.remind())
    links.changes.listen((link, before) => {
      if (before.distanceMs === Infinity) this.flowWith(link.peer)?.linked()
    })
    messaging.topics.handleSystem(AGREEMENT_TOPIC, (from, data) =>
      this.asked(from, decode(ProtectRequest, data).budgetMs),
    )
    channels.handle(RecordType.flowAcks, {
      receive: (body, { peer }, arrival) => {
        const by = colouredHop(arrival)
        for (const name of readFlowAcks(body)) this.flowWith(peer)?.acknowledged(name, by)
      },
    })
    channels.handle(RecordType.interruption, {
      receive: (body, { peer }) => {
        const duration = new Reader(body).u32()
        this.flowWith(peer)?.interrupted.emit({ direction: 'out', duration })
      },
    })
  }

  get size(): number {
    return this.agreements.size
  }

  flowWith(peer: Guid): ProtectedFlow | undefined {
    return this.agreements.get(peer)?.flow
  }

  status(): FlowStatus[] {
    return this.flows().map((flow) => flow.status())
  }

  /** Throws if this node protects as many flows as it may. */
  protect(options: FlowOptions): Protection {
    const { peer } = options
    if (peer === this.parts.context.self) {
      throw new InvalidArgumentError('a flow from a node to itself has no path to protect')
    }
    checkAllowed(this.parts.context, peer)
    const own = this.flows().filter((flow) => !flow.isFollower && flow.peer !== peer)
    if (own.length >= MAX_PROTECTED) {
      throw new LimitError(`this node protects flows with ${MAX_PROTECTED} nodes already`)
    }
    return this.agreementWith(peer).protect(options)
  }

  stop(): void {
    this.hasStopped = true
    for (const agreement of [...this.agreements.values()]) agreement.stop()
  }

  private flows(): ProtectedFlow[] {
    return [...this.agreements.values()].map(({ flow }) => flow)
  }

  private arrived(arrival: Arrival, isNew: boolean): void {
    const { origin, payload, handling } = arrival.envelope
    const { protection, isData } = handling
    if (protection?.sentAt === undefined) return
    const [flow, by] = [this.flowWith(origin), colouredHop(arrival)]
    this.parts.acks.owe(origin, by, readSealedHeader(payload))
    // A repeat has not been opened, so it is anybody's word.
    if (!isNew) return
    if (by) flow?.heard(by)
    if (isData && protection.sentAt !== PROBE_TIME) flow?.arrived(protection.sentAt)
  }

  private asked(peer: Guid, budgetMs: number): Uint8Array | undefined {
    const isKnown = this.agreements.has(peer)
    if (!isKnown && budgetMs === 0) return undefined
    const isFull = this.flows().filter(({ isFollower }) => isFollower).length >= MAX_PROTECTED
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
  return envelope.handling.protection?.isColoured ? by : undefined
}
