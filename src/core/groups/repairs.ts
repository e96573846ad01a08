// Neighbours in a tree tell each other how far each reliable sender has got, and fill the holes.

import type { Timer } from '../base/clock.js'
import type { Context } from '../base/context.js'
import { Reader, Writer } from '../wire/bytes.js'
import { EdgePacketType } from '../wire/edge-packet.js'
import { PAINT_ID_BYTES, type PaintId, readPaintId, writePaintId } from '../wire/post.js'
import type { Edge } from './edge.js'
import type { Edges } from './edges.js'
import type { Sender, Senders } from './senders.js'

/** A post that is only overtaken gets this long to come. */
const REVIEW_MS = 100
const RETRY_MS = 600
const MAX_ASKED = 160
/** A few bytes can claim posts that do not exist, so requests that did not help are rationed. */
const REPEATS_PER_REVIEW = 4
/** Longer than the pause between two grafts on an edge that does not count as new. */
const RECENT_MS = 6000
const PROGRESS_BYTES = PAINT_ID_BYTES + 6

interface RepairRequest {
  readonly at: number
  readonly last: number
  /** `next` when it asked, and how many requests in a row have not moved it. */
  readonly next: number
  readonly failures: number
}

export class Repairs {
  private readonly timer: Timer
  private readonly lastRequests = new WeakMap<Sender, RepairRequest>()

  constructor(
    private readonly context: Context,
    private readonly senders: Senders,
    private readonly edges: Edges,
  ) {
    this.timer = context.clock.timer(() => this.review())
  }

  /** Without it, the loss of a sender's last posts would never show. */
  progress(isWhole: boolean): Uint8Array {
    const since = isWhole ? -Infinity : this.context.clock.awake() - RECENT_MS
    const listed = this.senders.all().filter(({ next, movedAt }) => next > 0 && movedAt >= since)
    const writer = Writer.of(listed.length * PROGRESS_BYTES)
    for (const { paintId, next } of listed) writePaintId(writer, paintId).u48(next)
    return writer.finish()
  }

  /** The first parent's progress is where a new member starts. */
  compare(progress: Uint8Array, from: PaintId, isStart: boolean): void {
    for (const reader = new Reader(progress); reader.left > 0; ) {
      const [paintId, end] = [readPaintId(reader), reader.u48()]
      if (isStart) this.senders.startAt(paintId, end)
      this.senders.heardOf(paintId, end, from)
    }
    this.watch()
  }

  watch(): void {
    if (this.senders.behind.size > 0) this.timer.within(REVIEW_MS)
  }

  resend(request: Uint8Array, edge: Edge): void {
    const reader = new Reader(request)
    const history = this.senders.get(readPaintId(reader))?.history
    const asked = Array.from({ length: reader.left / 6 }, () => reader.u48())
    edge.resend(asked.flatMap((sequence) => history?.get(sequence) ?? []))
  }

  stop(): void {
    this.timer.clear()
  }

  private review(): void {
    this.senders.review()
    const now = this.context.clock.now()
    const repeats: Array<{ sender: Sender; before: RepairRequest }> = []
    for (const sender of this.senders.behind) {
      const before = this.lastRequests.get(sender)
      if (before && sender.next <= before.last && now - before.at < RETRY_MS) continue
      if (before?.next === sender.next) repeats.push({ sender, before })
      else this.ask(sender, 0)
    }
    repeats.sort((a, b) => a.before.at - b.before.at)
    for (const { sender, before } of repeats.slice(0, REPEATS_PER_REVIEW)) {
      this.ask(sender, before.failures + 1)
    }
    this.watch()
  }

  /** It asks the neighbour that is ahead, and the others in turn while that does not help. */
  private ask(sender: Sender, failures: number): void {
    const now = this.context.clock.now()
    const edges = this.edges.live()
    const first = edges.findIndex(({ paintId }) => paintId === sender.ahead)
    const edge = edges[failures % 2 === 0 && first >= 0 ? first : (failures >> 1) % edges.length]

    const writer = writePaintId(Writer.of(PAINT_ID_BYTES + 6 * MAX_ASKED), sender.paintId)
    let last = sender.next
    for (let sequence = last; sequence < sender.end && writer.room > 0; sequence++) {
      if (sender.held.has(sequence)) continue
      writer.u48(sequence)
      last = sequence
    }
    this.lastRequests.set(sender, { at: now, last, next: sender.next, failures })
    edge?.send(EdgePacketType.resend, writer.finish())
  }
}
