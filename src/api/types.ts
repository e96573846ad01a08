// The calls that a node offers on every host, and their options. A host adds `accept` and `connect`
// with its own kind of stream, as src/hosts/node/types.ts does.

import type { TypedEventTarget } from '@libp2p/interface'
import type { Multiaddr } from '@multiformats/multiaddr'
import type { Guid } from '../core/base/guid.js'
import type {
  Address,
  Hop,
  Interruption,
  LinkChange,
  LinkHistory,
  Message,
  Metric,
  PathOptions,
  Policy,
  ProtectionState,
  ProtectionStatus,
  Reply,
  Status,
  Undeliverable,
} from '../core/base/types.js'
import type { SendOptions } from './send-options.js'
import type { WaitOptions } from './wait.js'

export interface TapestryOptions {
  /** Multiaddrs of members to join through. Any one is enough. */
  bootstrap?: ReadonlyArray<string | Multiaddr>
  /** With `false` the start does not wait for a join. The node keeps trying until one succeeds. */
  waitForJoin?: boolean
  /** Names of interfaces, where `*` is any text, or IP prefixes. Links never use or announce them. */
  excludeInterfaces?: readonly string[]
  /** 32 bytes, or their hex. Only nodes that hold the same one can join, or talk with this one. */
  networkKey?: Uint8Array | string
  /** The only nodes that this one links with, relays for and hears. By default, any. */
  allow?: readonly Guid[]
  /** Nodes that it does not, even if they are allowed. */
  deny?: readonly Guid[]
  /** How many salted GUIDs this node also answers to: 0 (the default) to 8. */
  aliases?: number
  /** Routing policies, by name. */
  policies?: Readonly<Record<string, Policy>>
  /** The application's own path metrics, by name, for `prefer: { metric }`. */
  metrics?: Readonly<Record<string, Metric>>
  /** Whether libp2p can dial, and be dialled, through the overlay, at an `overlayAddress`. */
  transport?: boolean
}

export interface TraceOptions extends WaitOptions, PathOptions {
  /** For the policies that match by topic. */
  topic?: string
}

export interface AcceptOptions {
  /** The only nodes that may connect. By default any member may. */
  allow?: readonly Guid[]
}

export interface ConnectOptions extends WaitOptions, PathOptions {}

export interface ProtectOptions extends WaitOptions {
  /** The longest that traffic may be held up, in milliseconds. */
  maxInterruption: number
}

export interface ProtectionEvents {
  /** Its state, its reason or one of its paths is different. */
  change: CustomEvent<ProtectionStatus>
  interruption: CustomEvent<Interruption>
}

/** Guards all traffic with one node, both ways, until it is closed or this node stops. */
export interface Protection extends TypedEventTarget<ProtectionEvents> {
  readonly guid: Guid
  readonly state: ProtectionState
  /** The hops in use, ending with the other node. Null while it has no path of its own. */
  readonly path: Guid[] | null
  /** The last 100, oldest first. */
  readonly interruptions: Interruption[]
  status(): ProtectionStatus
  close(): Promise<void>
}

// biome-ignore lint/suspicious/noConfusingVoidType: a handler of plain messages returns nothing
type HandlerResult = Uint8Array | undefined | void

/** Gets each message and request on a topic. For a request, what it returns is the reply. */
export type Handler = (message: Message) => HandlerResult | Promise<HandlerResult>

/** A node that has published an object, and has just said so itself. */
export interface Holder {
  guid: Guid
  /** Its first few full multiaddrs. */
  addresses: string[]
}

export interface GroupMessage {
  /** The member that signed it. */
  from: Guid
  data: Uint8Array
  /** Present after a gap: how many of that sender's messages this member has gone without. */
  missed?: number
}

export interface GroupOptions extends WaitOptions {
  /** Whether this node's messages reach each member once and in order, or are reported missing. */
  reliable?: boolean
  /** Whether to hand this node's copying to routers. By default it does once its uplink is full. */
  reflect?: boolean
  /** Asked of each message that is about to join a congested edge. False drops it there. */
  keep?(message: { from: Guid; to: Guid; data: Uint8Array; priority: number }): boolean
}

export interface GroupSendOptions extends WaitOptions {
  /** 0 to 7, and 3 by default. A congested edge sends the highest first, and drops the lowest. */
  priority?: number
}

export interface GroupEvents {
  /** Messages of that sender will not come: no history has them, or the reader fell behind. */
  gap: CustomEvent<{ from: Guid; missed: number }>
}

/** Yields the other members' messages, until it is left or the node stops. */
export interface Group extends AsyncIterable<GroupMessage>, TypedEventTarget<GroupEvents> {
  readonly name: string
  readonly guid: Guid
  /** Resolves when the message is queued, and waits while every edge of this node is full. */
  send(data: Uint8Array, options?: GroupSendOptions): Promise<void>
  /** Flushes what is queued, and gives this node's children time to move. */
  leave(): Promise<void>
}

export interface TapestryEvents {
  'neighbour:add': CustomEvent<{ guid: Guid }>
  'neighbour:remove': CustomEvent<{ guid: Guid; reason: 'left' | 'evicted' | 'replaced' }>
  'link:change': CustomEvent<LinkChange>
  undeliverable: CustomEvent<Undeliverable>
}

export interface Tapestry extends TypedEventTarget<TapestryEvents> {
  readonly guid: Guid
  /** Full multiaddrs, fit for another node's `bootstrap`. The best come first. */
  readonly addresses: string[]

  /**
   * Joins through these too, and resolves once any one has led in. If all fail it rejects with
   * `JoinError`. Either way they are bootstrap addresses from then on, and are tried again.
   */
  join(addresses: ReadonlyArray<string | Multiaddr>, options?: WaitOptions): Promise<void>

  /** Sets the one handler of a topic, and returns a function that removes it. */
  handle(topic: string, handler: Handler): () => void

  /**
   * Sends a message at most once, in no set order. Resolves when it is queued, and waits while
   * the queue is full. A failure after that is an `undeliverable` event.
   */
  send(address: Address, topic: string, data: Uint8Array, options?: SendOptions): Promise<void>

  /** Sends a request and retries it until the reply comes. Its handler never runs twice. */
  request(address: Address, topic: string, data: Uint8Array, options?: SendOptions): Promise<Reply>

  /** Times one authenticated round trip, in milliseconds. It needs no handler. */
  ping(address: Address, options?: WaitOptions): Promise<{ from: Guid; rtt: number }>

  /** The hops that a message takes now, ending with the destination. */
  trace(address: Address, options?: TraceOptions): Promise<Hop[]>

  /** Resolves once both ends guard the flow, and it has a second path or has looked for one. */
  protect(guid: Guid, options: ProtectOptions): Promise<Protection>

  /** The record of the link with a neighbour, `within` that many milliseconds of now. */
  linkHistory(guid: Guid, options?: { within?: number }): LinkHistory

  /** Says that this node holds an object. Resolves once the object's roots have acknowledged. */
  publish(guid: Guid, options?: WaitOptions): Promise<void>

  /** From this moment no search ends here. */
  unpublish(guid: Guid, options?: WaitOptions): Promise<void>

  /** The live holders of an object, roughly nearest first. The time limit is for each one. */
  locate(guid: Guid, options?: WaitOptions): AsyncIterable<Holder>

  /** Resolves once this node is attached to the group's tree. */
  joinGroup(name: string, options?: GroupOptions): Promise<Group>

  status(): Status

  /** Flushes what is queued and leaves the overlay politely. */
  stop(): Promise<void>
}
