// Links without a protocol: they send no beacons, and know at once whether their IP path works.

import { concat } from 'uint8arrays/concat'
import type { Context } from '../../../src/core/base/context.js'
import type { Guid } from '../../../src/core/base/guid.js'
import type { LinkState } from '../../../src/core/base/types.js'
import type { Condition } from '../../../src/core/link/health.js'
import { type Link, stateOf } from '../../../src/core/link/link.js'
import { Links } from '../../../src/core/link/links.js'
import type { QueuedFrame } from '../../../src/core/link/queued-frame.js'
import { EMPTY } from '../../../src/core/wire/bytes.js'
import type { Scheduler } from '../../engine/scheduler.js'
import type { Topology } from '../../topology/topology.js'
import { bareContact } from './bare-node.js'

/** What the table and the router use of a link, for envelopes that no policy steers. */
type RoutedLink = Pick<
  Link,
  'peer' | 'peerIsMember' | 'distanceMs' | 'condition' | 'state' | 'send'
>

export class IdealLinks extends Links {
  private readonly neighbours = new Map<Guid, Link>()

  constructor(
    context: Context,
    readonly site: number,
    readonly topology: Topology,
    readonly scheduler: Scheduler,
    readonly guid = context.self,
  ) {
    super(context, () => bareContact(guid))
    this.becomeMember()
  }

  override get(peer: Guid): Link | undefined {
    return this.neighbours.get(peer)
  }

  override all(): Link[] {
    return [...this.neighbours.values()]
  }

  /** Nothing is ever dialled. */
  override want(): void {}

  /** Both ways. */
  connect(far: IdealLinks): void {
    if (this.neighbours.has(far.guid)) return
    this.neighbours.set(far.guid, new IdealLink(this, far) as RoutedLink as Link)
    far.connect(this)
  }
}

class IdealLink implements RoutedLink {
  readonly peer: Guid
  readonly peerIsMember = true

  constructor(
    private readonly near: IdealLinks,
    private readonly far: IdealLinks,
  ) {
    this.peer = far.guid
  }

  get distanceMs(): number {
    return 2 * this.near.topology.delayMs(this.near.site, this.far.site)
  }

  get condition(): Condition {
    return this.near.topology.loss?.(this.near.site, this.far.site) === 1 ? 'silent' : 'up'
  }

  get state(): LinkState {
    return stateOf(this.condition)
  }

  send(frame: QueuedFrame): void {
    const { near, far } = this
    if (this.condition === 'silent') return
    const body = concat([frame.body, frame.tail ?? EMPTY])
    near.scheduler.after(this.distanceMs / 2, () =>
      far.received({ type: frame.type, body }, far.get(near.guid) as Link),
    )
  }
}
