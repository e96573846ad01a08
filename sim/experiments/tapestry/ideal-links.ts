// Links without a protocol: they send no beacons, and know at once whether their IP path works.

import { concat } from 'uint8arrays/concat'
import type { Guid } from '../../../src/core/base/guid.js'
import type { LinkState } from '../../../src/core/base/types.js'
import type { Condition } from '../../../src/core/link/health.js'
import type { Neighbour, Neighbours } from '../../../src/core/link/neighbours.js'
import type { QueuedFrame } from '../../../src/core/link/queued-frame.js'
import { EMPTY } from '../../../src/core/wire/bytes.js'
import type { Contact } from '../../../src/core/wire/contact.js'
import { PROTOCOL_REVISION } from '../../../src/core/wire/numbers.js'
import type { Scheduler } from '../../engine/scheduler.js'
import type { Topology } from '../../topology/topology.js'
import { bareContact } from './bare-node.js'

type Handler = (body: Uint8Array, from: Neighbour) => void

/** They are all there from the start, and tell nobody when their paths fail. */
const NEVER = { listen: () => {} }

export class IdealLinks implements Neighbours {
  readonly member = true
  readonly opened = NEVER
  readonly changes = NEVER
  readonly closed = NEVER
  private readonly neighbours = new Map<Guid, Neighbour>()
  private readonly handlers = new Map<number, Handler>()

  constructor(
    readonly guid: Guid,
    readonly site: number,
    readonly topology: Topology,
    readonly scheduler: Scheduler,
  ) {}

  get(peer: Guid): Neighbour | undefined {
    return this.neighbours.get(peer)
  }

  all(): Neighbour[] {
    return [...this.neighbours.values()]
  }

  /** Nothing is ever dialled. */
  want(): void {}

  handle(frameType: number, handler: Handler): void {
    this.handlers.set(frameType, handler)
  }

  receive(frameType: number, body: Uint8Array, from: Guid): void {
    const link = this.neighbours.get(from)
    if (link) this.handlers.get(frameType)?.(body, link)
  }

  /** Both ways. */
  connect(far: IdealLinks): void {
    if (this.neighbours.has(far.guid)) return
    this.neighbours.set(far.guid, new IdealLink(this, far))
    far.connect(this)
  }
}

class IdealLink implements Neighbour {
  readonly peer: Guid
  readonly revision = PROTOCOL_REVISION
  readonly peerIsMember = true
  readonly dialled = true
  readonly delivery = 1

  constructor(
    private readonly near: IdealLinks,
    private readonly far: IdealLinks,
  ) {
    this.peer = far.guid
  }

  get contact(): Contact {
    return bareContact(this.peer)
  }

  get distanceMs(): number {
    return 2 * this.near.topology.delayMs(this.near.site, this.far.site)
  }

  get rttMs(): number {
    return this.distanceMs
  }

  get condition(): Condition {
    return this.near.topology.loss?.(this.near.site, this.far.site) === 1 ? 'silent' : 'up'
  }

  get state(): LinkState {
    return this.condition === 'up' ? 'up' : 'down'
  }

  send(frame: QueuedFrame): void {
    const { near, far } = this
    if (this.condition === 'silent') return
    const body = concat([frame.body, frame.tail ?? EMPTY])
    near.scheduler.after(this.distanceMs / 2, () => far.receive(frame.type, body, near.guid))
  }
}
