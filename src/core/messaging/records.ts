// Records of any size up to a whole message, over channels that carry a packet's worth at a time.

import type { Channels } from '../channels/channels.js'
import { type Arrival, type Delivery, MAX_RECORD_BYTES } from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'
import type { Clock } from '../clock.js'
import { ExpiringMap } from '../expiring-map.js'
import type { Guid } from '../guid.js'
import { MAX_MESSAGE_BYTES } from '../limits.js'
import type { Bounce } from '../wire/bounce.js'
import { MalformedError, own, Reader, Writer } from '../wire/bytes.js'
import { MAX_LETTER_HEAD_BYTES } from '../wire/letter.js'
import { RecordType } from '../wire/numbers.js'
import type { Frame } from '../wire/packet.js'
import { Reassembly } from './reassembly.js'

const FRAGMENT_HEADER_BYTES = 9
const PART_BYTES = MAX_RECORD_BYTES - FRAGMENT_HEADER_BYTES
/** Enough of any record to tell what it was. */
const HEAD_BYTES = MAX_LETTER_HEAD_BYTES + 16
const MAX_PARTS = Math.ceil((MAX_MESSAGE_BYTES + HEAD_BYTES) / PART_BYTES)

export interface Returned {
  /** The start of the record. */
  readonly head: Uint8Array
  /** What came back: the record, or one fragment of it. */
  readonly piece: Frame
  /** False if another piece of the same record has come back before. */
  readonly isFirst: boolean
  readonly to: SessionTerms
  readonly bounce: Bounce
  /** It did not leave before this time. */
  readonly sealedAfter: number
}

type Receiver = (body: Uint8Array, from: SessionTerms, arrival: Arrival) => void

export class Records {
  readonly reassembly: Reassembly
  private readonly receivers = new Map<number, Receiver>()
  private readonly returns = new Map<number, (returned: Returned) => void>()
  /** A fragment that comes back does not say what it was part of. */
  private readonly sentLately: ExpiringMap<string, { head: Uint8Array; returned: boolean }>
  private named: { from: SessionTerms; type: number; id: number; name: string } | undefined

  constructor(
    clock: Clock,
    readonly channels: Channels,
  ) {
    this.reassembly = new Reassembly(clock)
    this.sentLately = new ExpiringMap(clock, { lifetimeMs: 60_000, capacity: 4096 })
    channels.handle(RecordType.fragment, {
      receive: (body, from, arrival) => this.receiveFragment(body, from, arrival),
      returned: (...args) => this.returnFragment(...args),
    })
  }

  handle(type: number, receive: Receiver): void {
    this.receivers.set(type, receive)
    this.channels.handle(type, {
      receive,
      returned: (body, to, bounce, sealedAfter) => {
        const piece = { type, body }
        this.returns.get(type)?.({ head: body, piece, isFirst: true, to, bounce, sealedAfter })
      },
    })
  }

  /** For a type that is handled too, as every node both sends and receives. */
  onReturned(type: number, listener: (returned: Returned) => void): void {
    this.returns.set(type, listener)
  }

  /** Fragments with one `id` fill the same gaps, so sending a record again must not change it. */
  send(peer: Guid, { type, body }: Frame, id: number, delivery: Delivery): void {
    const channel = this.channels.to(peer)
    if (body.length <= MAX_RECORD_BYTES) {
      channel.send(type, body, delivery)
      return
    }
    const head = own(body.subarray(0, HEAD_BYTES))
    this.sentLately.set(`${peer}/${type}/${id >>> 0}`, { head, returned: false })
    const count = Math.ceil(body.length / PART_BYTES)
    for (let index = 0; index < count; index++) {
      const part = body.subarray(index * PART_BYTES, (index + 1) * PART_BYTES)
      const writer = Writer.of(FRAGMENT_HEADER_BYTES + part.length)
      writer
        .u8(type)
        .u32(id >>> 0)
        .u16(index)
        .u16(count)
        .bytes(part)
      channel.send(RecordType.fragment, writer.finish(), delivery)
    }
  }

  isArriving(from: SessionTerms, type: number, id: number): boolean {
    return this.reassembly.isArriving(this.nameOf(from, type, id))
  }

  private receiveFragment(bytes: Uint8Array, from: SessionTerms, arrival: Arrival): void {
    const reader = new Reader(bytes)
    const [type, id, index, count] = [reader.u8(), reader.u32(), reader.u16(), reader.u16()]
    if (count > MAX_PARTS) throw new MalformedError('too many fragments')
    const fragment = { index, count, data: reader.rest() }
    const whole = this.reassembly.add(from.peer, this.nameOf(from, type, id), fragment)
    if (whole) this.receivers.get(type)?.(whole, from, arrival)
  }

  private returnFragment(
    body: Uint8Array,
    to: SessionTerms,
    bounce: Bounce,
    sealedAfter: number,
  ): void {
    const reader = new Reader(body)
    const type = reader.u8()
    const sent = this.sentLately.get(`${to.peer}/${type}/${reader.u32()}`)
    if (!sent) return
    const isFirst = !sent.returned
    sent.returned = true
    const piece = { type: RecordType.fragment, body }
    this.returns.get(type)?.({ head: sent.head, piece, isFirst, to, bounce, sealedAfter })
  }

  /** The same string for a run of fragments, which is then hashed once. */
  private nameOf(from: SessionTerms, type: number, id: number): string {
    const { named } = this
    if (named?.from === from && named.type === type && named.id === id) return named.name
    const name = `${from.peer}/${from.incarnation}/${type}/${id >>> 0}`
    this.named = { from, type, id, name }
    return name
  }
}
