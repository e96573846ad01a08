// Records of any size up to a whole message, over channels that carry a packet's worth at a time.

import type { Clock } from '../../base/clock.js'
import type { Guid } from '../../base/guid.js'
import { MAX_MESSAGE_BYTES } from '../../base/limits.js'
import { Signal } from '../../base/signal.js'
import type { Bounce } from '../../wire/bounce.js'
import { Reader, Writer } from '../../wire/bytes.js'
import { Fragmenter } from '../../wire/fragments.js'
import { RecordType } from '../../wire/numbers.js'
import type { Frame } from '../../wire/packet.js'
import { Reassembly } from '../../wire/reassembly.js'
import { MAX_MESSAGE_HEAD_BYTES } from '../../wire/topic-message.js'
import type { Channel } from '../channels/channel.js'
import type { Channels } from '../channels/channels.js'
import { type Arrival, type Delivery, MAX_RECORD_BYTES } from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'

/** A record's type and id name its fragments. */
const NAME_BYTES = 5
/** More than any record has before its data. */
const HEAD_BYTES = MAX_MESSAGE_HEAD_BYTES + 16
const fragments = new Fragmenter({
  nameBytes: NAME_BYTES,
  fragmentBytes: MAX_RECORD_BYTES,
  maxWholeBytes: MAX_MESSAGE_BYTES + HEAD_BYTES,
})
export const FRAGMENT_HEADER_BYTES = fragments.headerBytes

export interface Returned {
  /** What came back: the record, or one fragment of it. */
  readonly piece: Frame
  /** For a fragment: its record's id, and its place in that. */
  readonly fragment?: { readonly id: number; readonly index: number }
  readonly to: SessionTerms
  readonly bounce: Bounce
  /** It did not leave before this time. */
  readonly sealedAfter: number
}

/** `id` is given for a record that came in fragments. */
type Receiver = (body: Uint8Array, from: SessionTerms, arrival: Arrival, id?: number) => void

export class Records {
  readonly reassembly: Reassembly
  /** A peer's record of that type and id has been dropped for want of room. */
  readonly evicted = new Signal<[peer: Guid, type: number, id: number]>()
  private readonly receivers = new Map<number, Receiver>()
  private readonly returns = new Map<number, (returned: Returned) => void>()
  private named: { from: SessionTerms; type: number; id: number; name: string } | undefined

  constructor(
    clock: Clock,
    readonly channels: Channels,
  ) {
    this.reassembly = new Reassembly(clock, (peer, name) => {
      const [type, id] = name.split('/').slice(-2)
      this.evicted.emit(peer, Number(type), Number(id))
    })
    channels.handle(RecordType.fragment, {
      receive: (body, from, arrival) => this.receiveFragment(body, from, arrival),
      returned: (...args) => this.returnFragment(...args),
    })
  }

  handle(type: number, receive: Receiver): void {
    this.receivers.set(type, receive)
    this.channels.handle(type, {
      receive,
      returned: (body, to, bounce, sealedAfter) =>
        this.returns.get(type)?.({ piece: { type, body }, to, bounce, sealedAfter }),
    })
  }

  /** For a type that is handled too, as every node both sends and receives. */
  onReturned(type: number, listener: (returned: Returned) => void): void {
    this.returns.set(type, listener)
  }

  /** Fragments with one `id` fill the same gaps, so sending a record again must not change it. */
  send(peer: Guid, record: Frame, id: number, delivery: Delivery): void {
    const channel = this.channels.to(peer)
    if (record.body.length > MAX_RECORD_BYTES) split(channel, record, id, delivery)
    else channel.send(record.type, record.body, delivery)
  }

  isArriving(from: SessionTerms, type: number, id: number): boolean {
    return this.reassembly.isArriving(this.nameOf(from, type, id))
  }

  private receiveFragment(bytes: Uint8Array, from: SessionTerms, arrival: Arrival): void {
    const reader = new Reader(bytes)
    const type = reader.u8()
    const id = reader.u32()
    const fragment = fragments.read(reader)
    const whole =
      fragment.index === 0 && fragment.count === 1
        ? fragment.data
        : this.reassembly.add(from.peer, this.nameOf(from, type, id), fragment)
    if (whole) this.receivers.get(type)?.(whole, from, arrival, id)
  }

  private returnFragment(
    body: Uint8Array,
    to: SessionTerms,
    bounce: Bounce,
    sealedAfter: number,
  ): void {
    const reader = new Reader(body)
    const type = reader.u8()
    const fragment = { id: reader.u32(), index: reader.u16() }
    const piece = { type: RecordType.fragment, body }
    this.returns.get(type)?.({ piece, fragment, to, bounce, sealedAfter })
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

/**
 * As a fragment even if one holds it, so that its receiver learns its id. The record's body starts
 * with room for a fragment's header.
 */
export function sendNumbered(channel: Channel, record: Frame, id: number, delivery: Delivery) {
  const { type, body } = record
  if (body.length > MAX_RECORD_BYTES) {
    split(channel, { type, body: body.subarray(FRAGMENT_HEADER_BYTES) }, id, delivery)
    return
  }
  new Writer(body).u8(type).u32(id).u16(0).u16(1)
  channel.send(RecordType.fragment, body, delivery)
}

function split(channel: Channel, { type, body }: Frame, id: number, delivery: Delivery): void {
  const name = Writer.of(NAME_BYTES).u8(type).u32(id).finish()
  for (let index = 0; index < fragments.count(body.length); index++) {
    channel.send(RecordType.fragment, fragments.encode(name, body, index), delivery)
  }
}
