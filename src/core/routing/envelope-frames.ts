// Envelopes onto links and off them. A ban crosses each link once, and its tag from then on.

import type { Context } from '../context.js'
import type { Guid } from '../guid.js'
import type { Link } from '../link/link.js'
import type { Links } from '../link/links.js'
import type { Parcel } from '../link/parcel.js'
import { Ban } from '../wire/ban.js'
import { countMalformed, EMPTY, Reader, Writer } from '../wire/bytes.js'
import { decodeEnvelope, type Envelope, encodeEnvelope, markEnvelope } from '../wire/envelope.js'
import { FrameType } from '../wire/numbers.js'
import { decodeSteering, encodeSteering, type Steering } from '../wire/steering.js'
import { BAN_WAIT_MS, EarlyEnvelopes } from './early-envelopes.js'

const MAX_TOLD = 64
/** More than a sender uses, since its frames may come out of order. */
const MAX_HEARD = 2 * MAX_TOLD

interface Told {
  readonly ban: Ban
  readonly tag: number
  isSent: boolean
  usedAt: number
}

/** What the two ends of one link have told each other. */
interface Glossary {
  nextTag: number
  readonly told: Map<string, Told>
  readonly heard: Map<number, Ban>
}

export class EnvelopeFrames {
  readonly early: EarlyEnvelopes
  private readonly glossaries = new WeakMap<Link, Glossary>()

  constructor(
    private readonly context: Context,
    links: Links,
    private readonly receive: (envelope: Envelope, bytes: Uint8Array, from: Guid) => void,
  ) {
    this.early = new EarlyEnvelopes(context)
    links.handle(FrameType.envelope, (bytes, { peer }) =>
      receive(decodeEnvelope(bytes), bytes, peer),
    )
    links.handle(FrameType.steered, (bytes, link) => this.steered(decodeSteering(bytes), link))
    links.handle(FrameType.ban, (bytes, link) => this.learn(new Reader(bytes), link))
    links.changes.listen((link, before) => {
      if (before.condition === 'silent') this.tellAgain(link)
    })
  }

  /** The frame must then be sent on that link, in that flow. */
  frameOf(
    envelope: Envelope,
    link: Link,
    flow: string,
  ): Pick<Parcel, 'type' | 'body' | 'tail' | 'mark'> {
    const { ban, course, payload: tail } = envelope
    const body = encodeEnvelope(envelope, EMPTY)
    if (!ban && !course)
      return { type: FrameType.envelope, body, tail, mark: () => markEnvelope(body, 0) }
    const tag = ban && this.tell(ban, link, flow)
    const steered = encodeSteering({ tag, course, envelope: body })
    const mark = (): void => markEnvelope(steered, steered.length - body.length)
    return { type: FrameType.steered, body: steered, tail, mark }
  }

  private tell(ban: Ban, link: Link, flow: string): number {
    const glossary = this.glossaryOf(link)
    const usedAt = this.context.clock.now()
    const told = glossary.told.get(ban.name) ?? {
      ban,
      tag: glossary.nextTag++ >>> 0,
      isSent: false,
      usedAt,
    }
    told.usedAt = usedAt
    keep(glossary.told, ban.name, told, MAX_TOLD)
    if (!told.isSent) this.sendBan(told, link, flow)
    return told.tag
  }

  /** Envelopes that the peer acknowledged before an outage may still be waiting for their ban. */
  private tellAgain(link: Link): void {
    for (const told of this.glossaries.get(link)?.told.values() ?? []) {
      if (!told.isSent) this.sendBan(told, link, 'control')
    }
  }

  private sendBan(told: Told, link: Link, flow: string): void {
    const { ban, tag, usedAt } = told
    const queuedAt = this.context.clock.now()
    told.isSent = link.condition !== 'silent' && queuedAt - usedAt < BAN_WAIT_MS
    if (!told.isSent) return
    const writer = Writer.of(4 + ban.bytes.length).u32(tag)
    const body = writer.bytes(ban.bytes).finish()
    const again = (): void => this.sendBan(told, link, flow)
    link.send({ type: FrameType.ban, body, flow, queuedAt, reroute: again, discard: again })
  }

  private steered(steering: Steering, link: Link): void {
    const { tag, course, envelope } = steering
    const ban = tag === undefined ? undefined : this.glossaryOf(link).heard.get(tag)
    if (tag !== undefined && !ban) this.early.keep(steering, link)
    else this.receive({ ...decodeEnvelope(envelope), ban, course }, envelope, link.peer)
  }

  private learn(reader: Reader, link: Link): void {
    const glossary = this.glossaryOf(link)
    const tag = reader.u32()
    keep(glossary.heard, tag, Ban.decode(reader.rest()), MAX_HEARD)
    for (const steering of this.early.take(tag, link)) {
      try {
        this.steered(steering, link)
      } catch (error) {
        countMalformed(this.context.counters, error)
      }
    }
  }

  private glossaryOf(link: Link): Glossary {
    const known = this.glossaries.get(link)
    if (known) return known
    const glossary = { nextTag: 0, told: new Map(), heard: new Map() }
    this.glossaries.set(link, glossary)
    return glossary
  }
}

function keep<K, V>(map: Map<K, V>, key: K, value: V, capacity: number): void {
  map.set(key, value)
  if (map.size > capacity) map.delete(map.keys().next().value as K)
}
