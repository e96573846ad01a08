// The plain data that the core and the public interface share.

import type { Counters } from './counters.js'
import type { Guid } from './guid.js'

/** A node, the one node that is a key's root, or a nearby node that has published an object. */
export type Address = Guid | { key: Guid } | { object: Guid }

export interface Message {
  /** The sender, authenticated end to end. */
  from: Guid
  /** The address that the sender used. */
  to: Address
  data: Uint8Array
}

export interface Reply {
  from: Guid
  data: Uint8Array
}

/** How much redundancy a message gets. Without any, it takes the first route that is up. */
export interface Redundancy {
  /** At a hop whose primary is not up, send on this many of the best remaining routes: 1 to 3. */
  copies?: number
  /** Spread copies so that this many are expected to arrive: 1 to 3. Not with `copies`. */
  expectedCopies?: number
  /** Also send towards this many of the destination's aliases, the best ones first: 0 to 8. */
  viaAliases?: number
}

export type Via = 'primary' | 'backup' | 'detour' | 'direct'

export interface Hop {
  guid: Guid
  /** The round trip of the link to this hop, in milliseconds. */
  rtt: number
  via: Via
}

export type LinkState = 'up' | 'suspect' | 'down'
export type Transport = 'udp' | 'stream'

export interface LinkChange {
  guid: Guid
  state: LinkState
  transport: Transport
}

export interface Undeliverable {
  to: Address
  topic: string
  reason: 'no-such-node' | 'no-such-object' | 'unreachable' | 'no-handler' | 'overloaded'
}

export interface LinkStatus extends LinkChange {
  /** The peer's place in this node's table, if it has one. */
  role: 'primary' | 'backup' | 'none'
  /** Whether this node is in the peer's table. */
  backpointer: boolean
  /** Where packets go, as `host:port`. Null on a stream. */
  endpoint: string | null
  /** Smoothed, in milliseconds. Null until it has been measured. */
  rtt: number | null
  /** The share of the last 100 packets to the peer that arrived. */
  delivery: number
}

export interface EntryStatus {
  guid: Guid
  /** By a link of its own, only through other nodes, or not at all of late. */
  reach: 'link' | 'relay' | 'none'
  rtt: number | null
}

export interface SlotStatus {
  level: number
  digit: number
  /** The primary, then the backups. */
  entries: EntryStatus[]
}

export interface GroupStatus {
  name: string
  guid: Guid
  /** Whether this node's own messages to it are reliable. */
  reliable: boolean
  /** Null at the top of the tree. */
  parent: Guid | null
  /** This node's neighbours in the tree, the parent included. */
  edges: Array<{ guid: Guid; congested: boolean }>
}

export interface Status {
  guid: Guid
  /** False while a node that was given bootstrap addresses has not got through any. */
  joined: boolean
  /** The filled slots. */
  table: SlotStatus[]
  links: LinkStatus[]
  aliases: Guid[]
  /** How many objects this node has published, and how many pointers it keeps for all nodes. */
  objects: { published: number; pointers: number }
  groups: GroupStatus[]
  counters: Counters
}
