// What the soak and its processes tell each other.

import type { Guid } from '../../src/core/base/guid.js'

export const KINDS = ['message', 'request', 'stream', 'object', 'group'] as const
export type Kind = (typeof KINDS)[number]

export interface Settings {
  /** Names one run of one node. */
  life: string
  dir: string
  port: number
  bootstrap: string[]
  isInGroup: boolean
}

export interface Peer {
  guid: Guid
  endpoint: string
}

export interface Usage {
  heapBytes: number
  handles: number
}

export type Order =
  { type: 'roster'; peers: Peer[]; cutOff: Guid[] } | { type: 'measure' } | { type: 'hush' }

export type Report =
  | { type: 'started'; guid: Guid; address: string }
  | { type: 'serving'; kind: Kind }
  /** A post has no `to`. */
  | { type: 'calling'; kind: Kind; id: string; to?: Guid }
  | { type: 'succeeded'; id: string }
  | { type: 'failed'; id: string; error: string }
  | { type: 'delivered'; kind: Kind; id: string }
  | { type: 'fault'; what: string }
  | ({ type: 'usage' } & Usage)
