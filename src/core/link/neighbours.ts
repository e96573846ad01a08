// What the table and the router need of links. `Links` provides it, and so do a simulator's models.

import type { Guid } from '../base/guid.js'
import type { Signal } from '../base/signal.js'
import type { LinkState } from '../base/types.js'
import type { Contact } from '../wire/contact.js'
import type { Role } from '../wire/packet.js'
import type { Condition } from './health.js'
import type { QueuedFrame } from './queued-frame.js'

export interface Neighbour {
  readonly peer: Guid
  readonly contact: Contact
  /** Of the protocol, as the peer speaks it. */
  readonly revision: number
  readonly peerIsMember: boolean
  /** Whether this node has dialled the peer, which shows that others can. */
  readonly dialled: boolean
  readonly condition: Condition
  readonly state: LinkState
  readonly rttMs: number | undefined
  readonly distanceMs: number
  /** The share of recent packets that arrived. */
  readonly delivery: number
  send(frame: QueuedFrame): void
}

type Listenable<Args extends unknown[]> = Pick<Signal<Args>, 'listen'>

export interface Neighbours {
  /** Whether this node routes for others. */
  readonly member: boolean
  readonly opened: Listenable<[Neighbour]>
  readonly changes: Listenable<[Neighbour, before: Pick<Neighbour, 'condition' | 'distanceMs'>]>
  readonly closed: Listenable<[Neighbour]>
  get(peer: Guid): Neighbour | undefined
  all(): Neighbour[]
  /** Keeps a link with that node open, or trying to open, until its role is `none`. */
  want(contact: Contact, role: Role): void
  handle(frameType: number, handler: (body: Uint8Array, from: Neighbour) => void): void
}
