// Envelopes onto links and off them. A constraint crosses each link once, and its tag from then on.

import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import { HoldBuffer } from '../base/hold-buffer.js'
import type { Neighbour, Neighbours } from '../link/neighbours.js'
import type { QueuedFrame } from '../link/queued-frame.js'
import { EMPTY, own, Reader, unlessMalformed, Writer } from '../wire/bytes.js'
import { Constraint } from '../wire/constraint.js'
import {
  decodeEnvelope,
  type Envelope,
  encodeEnvelope,
  markEnvelope,
  withHandling,
} from '../wire/envelope.js'
import { decodeExtended, type Extended, encodeExtended } from '../wire/extensions.js'
import { FrameType } from '../wire/numbers.js'

const MAX_ANNOUNCED = 64
/** More than a sender uses, since its frames may come out of order. */
const MAX_HEARD = 2 * MAX_ANNOUNCED
/** As long as a link's queue keeps anything. */
const CONSTRAINT_WAIT_MS = 10_000
/** In envelopes. A congestion window's worth may overtake a constraint that was lost. */
const EARLY_BUDGET = { total: 8192, perPeer: 2048 }

interface AnnouncedTag {
  readonly constraint: Constraint
  readonly tag: number
  isSent: boolean
  usedAt: number
}

/** What the two ends of one link have told each other. */
interface Tags {
  nextTag: number
  readonly announced: Map<string, AnnouncedTag>
  readonly heard: Map<number, Constraint>
}

export class EnvelopeFrames {
  /** Envelopes that have overtaken their constraint. Without it they may go nowhere. */
  readonly early: HoldBuffer<Neighbour, Extended>
  private readonly tagsByLink = new WeakMap<Neighbour, Tags>()

  constructor(
    private readonly context: Context,
    links: Neighbours,
    private readonly receive: (envelope: Envelope, bytes: Uint8Array, from: Guid) => void,
  ) {
    this.early = new HoldBuffer(context.clock, EARLY_BUDGET, () => context.counters.discarded++)
    links.handle(FrameType.envelope, (bytes, { peer }) =>
      receive(decodeEnvelope(bytes), bytes, peer),
    )
    links.handle(FrameType.extended, (bytes, link) => this.extended(decodeExtended(bytes), link))
    links.handle(FrameType.constraint, (bytes, link) => this.learn(new Reader(bytes), link))
    links.changes.listen((link, before) => {
      if (before.condition === 'silent') this.announceAgain(link)
    })
  }

  /** The frame must then be sent on that link, with that queue key. */
  frameOf(
    envelope: Envelope,
    link: Neighbour,
    queueKey: string,
  ): Pick<QueuedFrame, 'type' | 'body' | 'tail' | 'mark'> {
    const { constraint, protection } = envelope.handling
    const tail = envelope.payload
    const body = encodeEnvelope(envelope, EMPTY)
    if (!constraint && !protection)
      return { type: FrameType.envelope, body, tail, mark: () => markEnvelope(body, 0) }
    const tag = constraint && this.announce(constraint, link, queueKey)
    const extended = encodeExtended({ tag, protection, envelope: body })
    const mark = (): void => markEnvelope(extended, extended.length - body.length)
    return { type: FrameType.extended, body: extended, tail, mark }
  }

  private announce(constraint: Constraint, link: Neighbour, queueKey: string): number {
    const tags = this.tagsOf(link)
    const usedAt = this.context.clock.now()
    const announced = tags.announced.get(constraint.name) ?? {
      constraint,
      tag: tags.nextTag++ >>> 0,
      isSent: false,
      usedAt,
    }
    announced.usedAt = usedAt
    keep(tags.announced, constraint.name, announced, MAX_ANNOUNCED)
    if (!announced.isSent) this.sendConstraint(announced, link, queueKey)
    return announced.tag
  }

  /** Envelopes that the peer acknowledged before an outage may still be waiting for their constraint. */
  private announceAgain(link: Neighbour): void {
    for (const announced of this.tagsByLink.get(link)?.announced.values() ?? []) {
      if (!announced.isSent) this.sendConstraint(announced, link, 'control')
    }
  }

  private sendConstraint(announced: AnnouncedTag, link: Neighbour, queueKey: string): void {
    const { constraint, tag, usedAt } = announced
    const queuedAt = this.context.clock.now()
    announced.isSent = link.condition !== 'silent' && queuedAt - usedAt < CONSTRAINT_WAIT_MS
    if (!announced.isSent) return
    const writer = Writer.of(4 + constraint.bytes.length).u32(tag)
    const body = writer.bytes(constraint.bytes).finish()
    const again = (): void => this.sendConstraint(announced, link, queueKey)
    link.send({
      type: FrameType.constraint,
      body,
      queueKey,
      queuedAt,
      reroute: again,
      discard: again,
    })
  }

  private extended(extended: Extended, link: Neighbour): void {
    const { tag, protection, envelope } = extended
    const constraint = tag === undefined ? undefined : this.tagsOf(link).heard.get(tag)
    if (tag !== undefined && !constraint) {
      const early = { ...extended, envelope: own(envelope) }
      if (!this.early.hold(link, early, CONSTRAINT_WAIT_MS)) this.context.counters.discarded++
      return
    }
    const whole = withHandling(decodeEnvelope(envelope), { constraint, protection })
    this.receive(whole, envelope, link.peer)
  }

  private learn(reader: Reader, link: Neighbour): void {
    const tags = this.tagsOf(link)
    const tag = reader.u32()
    keep(tags.heard, tag, Constraint.decode(reader.rest()), MAX_HEARD)
    const due = this.early.take((early) => early.tag === tag, [link])
    for (const extended of due) unlessMalformed(this.context, () => this.extended(extended, link))
  }

  private tagsOf(link: Neighbour): Tags {
    const known = this.tagsByLink.get(link)
    if (known) return known
    const tags = { nextTag: 0, announced: new Map(), heard: new Map() }
    this.tagsByLink.set(link, tags)
    return tags
  }
}

function keep<K, V>(map: Map<K, V>, key: K, value: V, capacity: number): void {
  map.set(key, value)
  if (map.size > capacity) map.delete(map.keys().next().value as K)
}
