// The plain data that the core and the public interface share.

import type { Counters } from './counters.js'
import type { JoinFailure } from './errors.js'
import type { Guid } from './guid.js'

/** A node, the one node that is a key's root, or a nearby node that has published an object. */
export type Address = Guid | { key: Guid } | { object: Guid }

export interface Message {
  /** The sender, authenticated end to end. */
  from: Guid
  /** The address that the sender used. */
  to: Address
  data: Uint8Array
  /** Present if it waited long in a queue on its way. Its sender should then slow down. */
  congested?: true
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

export type Preference = 'latency' | 'loss' | 'throughput' | { metric: string }

export interface PathOptions {
  /** What a steady flow's path is chosen by. */
  prefer?: Preference
  /** The name of a policy to obey, besides those that match. */
  policy?: string
}

/** Each list that is given must have the message's value. */
export interface TrafficMatch {
  from?: readonly Guid[]
  to?: readonly Guid[]
  /** One that ends in `*` matches by its start. */
  topics?: readonly string[]
}

export type Policy =
  | {
      /** Links between these nodes carry only messages from one of them to another. */
      clique: readonly Guid[]
    }
  | {
      /** Without it, the policy applies only to messages that name it. */
      match?: TrafficMatch
      /** A link is denied both ways. */
      deny: { links?: readonly (readonly [Guid, Guid])[]; relays?: readonly Guid[] }
    }

/** A direct or one-relay path. Latency is a round trip in milliseconds, and loss a one-way share. */
export interface PathFacts {
  relay: Guid | null
  latency: number
  loss: number
  links: Array<{ from: Guid; to: Guid; latency: number; loss: number }>
}

/** The cost of a path: lower is better, and `Infinity` rules it out. */
export type Metric = (path: PathFacts) => number

export interface PathStatus {
  guid: Guid
  /** The direct path and the best relays, the quickest first. */
  paths: PathFacts[]
  choices: Array<{ prefer: Preference; relay: Guid | null }>
}

/** What a link's packets met with in one second. */
export interface LinkSample {
  /** Milliseconds since that second began. */
  age: number
  packets: number
  lost: number
  /** The mean round trip. */
  rtt: number | null
}

export interface LinkHistory {
  /** Oldest first. Seconds without a packet are left out. */
  samples: LinkSample[]
  packets: number
  loss: number | null
  /** Of the samples' round trips. */
  rtt: { min: number; median: number; p95: number; max: number } | null
}

/** On one path with a second standing by, on both, or unable to meet its budget. */
export type ProtectionState = 'single' | 'double' | 'at-risk' | 'closed'

export type ProtectionReason =
  'warning' | 'short-budget' | 'no-path' | 'no-second-path' | 'slow-second-path'

export interface FlowStatus {
  guid: Guid
  maxInterruption: number
  state: ProtectionState
  /** Why it is double, or at risk. */
  reason: ProtectionReason | null
  /** The hops of the red path, ending with the other node. */
  path: Guid[] | null
  /** Those of the blue one. */
  standby: Guid[] | null
  /** How many relays it keeps ready. */
  candidates: number
}

export interface Interruption {
  /** Whether messages to this node were held up, or those from it. */
  direction: 'in' | 'out'
  /** The gap between two arrivals less that between their sendings, in milliseconds. */
  duration: number
  /** Milliseconds since it ended. */
  age: number
}

export interface ProtectionStatus extends FlowStatus {
  /** The last 100, oldest first. */
  interruptions: Interruption[]
  longestInterruption: number
}

export type Via = 'primary' | 'backup' | 'detour' | 'direct' | 'chosen'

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
  reason: 'no-such-node' | 'no-such-object' | 'unreachable' | 'no-handler' | 'overloaded' | 'denied'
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
  /** False while a node that has bootstrap addresses or saved peers has not found its overlay. */
  joined: boolean
  /** While it has not joined: why each bootstrap address last failed, as in a `JoinError`. */
  joinFailures: JoinFailure[]
  /** Whether it has a network key. */
  isPrivate: boolean
  /** Identities that have lately run on two hosts at once. This node's own may be one. */
  duplicates: Guid[]
  /** The filled slots. */
  table: SlotStatus[]
  links: LinkStatus[]
  aliases: Guid[]
  /** How many objects this node has published, and how many pointers it keeps for all nodes. */
  objects: { published: number; pointers: number }
  groups: GroupStatus[]
  /** Destinations that steady traffic has earned paths to. */
  paths: PathStatus[]
  /** Protected flows, whichever end has asked. */
  flows: FlowStatus[]
  counters: Counters
}
