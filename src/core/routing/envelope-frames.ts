// Envelopes onto links and off them. A ban crosses each link once, and its tag from then on.

import type { Context } from '../context.js'
import type { Guid } from '../guid.js'
import type { Link } from '../link/link.js'
import type { Links } from '../link/links.js'
import { Ban } from '../wire/ban.js'
import { countMalformed, own, Reader, Writer } from '../wire/bytes.js'
import { decodeEnvelope, type Envelope, encodeEnvelope } from '../wire/envelope.js'
import { FrameType } from '../wire/numbers.js'
import type { Frame } from '../wire/packet.js'
import { decodeSteering, encodeSteering, type Steering } from '../wire/steering.js'

const MAX_TOLD = 64
/** More than a sender uses, since its frames may come out of order. */
const MAX_HEARD = 2 * MAX_TOLD
/** A congestion window's worth may overtake a ban that was lost. */
const MAX_EARLY = 2048

/** What the two ends of one link have told each other. */
interface Glossary {
  nextTag: number
  readonly told: Map<string, { tag: number; isSent: boolean }>
  readonly heard: Map<number, Ban>
  /** They wait for the ban that their tag stands for. */
  early: Steering[]
}

export class EnvelopeFrames {
  private readonly glossaries = new WeakMap<Link, Glossary>()

  constructor(
    private readonly context: Context,
    links: Links,
    private readonly receive: (envelope: Envelope, bytes: Uint8Array, from: Guid) => void,
  ) {
    links.handle(FrameType.envelope, (bytes, { peer }) =>
      receive(decodeEnvelope(bytes), bytes, peer),
    )
    links.handle(FrameType.steered, (bytes, link) => this.steered(decodeSteering(bytes), link))
    links.handle(FrameType.ban, (bytes, link) => this.learn(new Reader(bytes), link))
  }

  /** The frame must then be sent on that link, in that flow. */
  frameOf(envelope: Envelope, link: Link, flow: string): Frame {
    const { ban, course } = envelope
    const body = encodeEnvelope(envelope)
    if (!ban && !course) return { type: FrameType.envelope, body }
    const tag = ban && this.tell(ban, link, flow)
    return { type: FrameType.steered, body: encodeSteering({ tag, course, envelope: body }) }
  }

  private tell(ban: Ban, link: Link, flow: string): number {
    const glossary = this.glossaryOf(link)
    const entry = glossary.told.get(ban.name) ?? { tag: glossary.nextTag++ >>> 0, isSent: false }
    if (entry.isSent) return entry.tag
    entry.isSent = true
    keep(glossary.told, ban.name, entry, MAX_TOLD)
    const writer = Writer.of(4 + ban.bytes.length).u32(entry.tag)
    const forget = (): void => {
      entry.isSent = false
    }
    const parcel = {
      type: FrameType.ban,
      body: writer.bytes(ban.bytes).finish(),
      flow,
      queuedAt: this.context.clock.now(),
      reroute: (): void => (link.condition === 'silent' ? forget() : link.send(parcel)),
      discard: forget,
    }
    link.send(parcel)
    return entry.tag
  }

  private steered(steering: Steering, link: Link): void {
    const { tag, course, envelope } = steering
    const ban = tag === undefined ? undefined : this.glossaryOf(link).heard.get(tag)
    if (ban || tag === undefined) {
      this.receive({ ...decodeEnvelope(envelope), ban, course }, envelope, link.peer)
      return
    }
    const { early } = this.glossaryOf(link)
    if (early.push({ tag, course, envelope: own(envelope) }) <= MAX_EARLY) return
    early.shift()
    this.context.counters.discarded++
  }

  private learn(reader: Reader, link: Link): void {
    const glossary = this.glossaryOf(link)
    const tag = reader.u32()
    keep(glossary.heard, tag, Ban.decode(reader.rest()), MAX_HEARD)
    const ready = glossary.early.filter((steering) => steering.tag === tag)
    glossary.early = glossary.early.filter((steering) => steering.tag !== tag)
    for (const steering of ready) {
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
    const glossary = { nextTag: 0, told: new Map(), heard: new Map(), early: [] }
    this.glossaries.set(link, glossary)
    return glossary
  }
}

function keep<K, V>(map: Map<K, V>, key: K, value: V, capacity: number): void {
  map.set(key, value)
  if (map.size > capacity) map.delete(map.keys().next().value as K)
}
