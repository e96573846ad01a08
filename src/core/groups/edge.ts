// One edge of a group's tree, as one of its ends sends on it: a queue, and a window of its own.

import type { Timer } from '../base/clock.js'
import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import { SendWindow } from '../transport/channels/send-window.js'
import { EMPTY, Reader, Writer } from '../wire/bytes.js'
import {
  type EdgePacket,
  EdgePacketType,
  encodePostFragment,
  packetCount,
} from '../wire/edge-packet.js'
import { nodeOf, type PaintId, type Post } from '../wire/post.js'
import { PostQueue, REPAIR_PRIORITY } from './post-queue.js'

const CHECKPOINT_PAUSE_MS = 250
const CONGESTED_MS = 500
/** What has left cannot be thinned, and a slow edge must not take seconds to work it off. */
const FIRST_WINDOW_BYTES = 64 * 1024
/** With more queued on every edge, a sender waits. */
const ROOM_BYTES = 64 * 1024

export interface EdgeOwner {
  transmit(peer: Guid, packet: EdgePacket): void
  /** It has sent some of what it had queued. */
  drained(): void
}

export class Edge {
  readonly peer: Guid
  /** What the peer puts in its packets. */
  readonly port: number
  /** It is kept until then, on the awake clock. Each graft in either direction renews it. */
  neededUntil = 0
  /** When the peer last asked to be this member's child, on the awake clock. */
  childAt = -Infinity
  peerPort: number | undefined

  private readonly queue: PostQueue
  private readonly window = new SendWindow(FIRST_WINDOW_BYTES)
  private readonly checkpointTimer: Timer
  private sending: { post: Post; index: number } | undefined
  /** The reliable posts that have been sent beyond the last echo, with the place of each. */
  private unconfirmed: Array<{ post: Post; place: number }> = []
  /** Once the member leaves: the place that the peer must have reached. */
  private flushPlace: number | undefined

  constructor(
    private readonly context: Context,
    private readonly owner: EdgeOwner,
    readonly paintId: PaintId,
  ) {
    this.peer = nodeOf(paintId)
    this.port = new Reader(context.host.crypto.randomBytes(6)).u48()
    this.queue = new PostQueue(() => context.counters.groupMessagesThinned++)
    // The last checkpoint or its echo may be lost.
    this.checkpointTimer = context.clock.timer(() => {
      if (this.window.isFull || !this.hasReached(this.flushPlace ?? 0)) this.sendCheckpoint()
    })
  }

  get queuedBytes(): number {
    return this.queue.bytes
  }

  get isCongested(): boolean {
    return this.queue.bytes > 0 && this.queue.waitMs(this.context.clock.now()) > CONGESTED_MS
  }

  get hasRoom(): boolean {
    return this.sending === undefined && this.queue.bytes < ROOM_BYTES && !this.isCongested
  }

  /** A new port means that the peer had closed its end, so what was on its way is gone. */
  open(peerPort: number): void {
    if (peerPort === this.peerPort) return
    this.peerPort = peerPort
    this.window.clear()
    this.unconfirmed = []
    if (this.sending) this.sending.index = 0
    this.pump()
  }

  push(post: Post, priority = post.priority): void {
    this.queue.push(post, priority, this.context.clock.now())
    this.pump()
  }

  /** Leaves out those that may be on their way yet. The echo of a checkpoint will tell. */
  resend(posts: readonly Post[]): void {
    const unsure = new Set(this.unconfirmed.map(({ post }) => post))
    const lost = posts.filter((post) => !unsure.has(post) && post !== this.sending?.post)
    this.context.counters.groupMessagesResent += lost.length
    for (const post of lost) this.push(post, REPAIR_PRIORITY)
    if (lost.length < posts.length) this.sendCheckpoint()
  }

  send(type: number, body = EMPTY): void {
    const { peer, peerPort: port } = this
    if (port !== undefined) this.owner.transmit(peer, { type, port, tag: 0, body })
  }

  echoed(checkpoint: Uint8Array): void {
    if (!this.window.echoed(new Reader(checkpoint).u48(), this.context.clock.now())) return
    this.unconfirmed = this.unconfirmed.filter(({ place }) => !this.hasReached(place))
    this.pump()
    this.owner.drained()
  }

  /** Says whether the peer has had all that was sent until the queue was first seen empty. */
  flush(): boolean {
    if (this.peerPort === undefined) return true
    if (this.flushPlace === undefined && this.queue.bytes === 0 && !this.sending) {
      this.flushPlace = this.window.sentBytes
      this.sendCheckpoint()
    }
    return this.hasReached(this.flushPlace ?? Infinity)
  }

  close(): void {
    this.checkpointTimer.clear()
    this.peerPort = undefined
  }

  private hasReached(checkpoint: number): boolean {
    return this.window.echoedBytes >= checkpoint
  }

  private pump(): void {
    while (this.peerPort !== undefined && !this.window.isFull) {
      const post = this.sending?.post ?? this.queue.take(this.context.clock.now())
      if (!post) return
      const [index, count] = [this.sending?.index ?? 0, packetCount(post)]
      const body = count === 1 ? post.signed : encodePostFragment(post, index)
      this.sending = index + 1 < count ? { post, index: index + 1 } : undefined
      this.send(count === 1 ? EdgePacketType.post : EdgePacketType.fragment, body)
      if (this.window.add(body.length)) this.sendCheckpoint()
      if (post.isReliable && !this.sending)
        this.unconfirmed.push({ post, place: this.window.sentBytes })
    }
    if (this.window.isFull && !this.checkpointTimer.isSet)
      this.checkpointTimer.after(CHECKPOINT_PAUSE_MS)
  }

  private sendCheckpoint(): void {
    const place = this.window.checkpoint(this.context.clock.now())
    this.send(EdgePacketType.checkpoint, Writer.of(6).u48(place).finish())
    this.checkpointTimer.after(CHECKPOINT_PAUSE_MS)
  }
}
