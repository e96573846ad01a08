// Timing the round trip to a node without a link, so that only near ones are worth dialling.

import type { Context } from '../base/context.js'
import { type Guid, tagOf } from '../base/guid.js'
import type { Endpoint } from '../base/host.js'
import { PendingCalls } from '../base/pending-calls.js'
import { RateLimiter } from '../base/rate-limiter.js'
import { Reader, randomId, Writer } from '../wire/bytes.js'
import type { Contact } from '../wire/contact.js'
import { PacketType } from '../wire/numbers.js'

const ECHO_BYTES = 9
const TIMEOUT = { ms: 1000, error: () => new Error('no echo came back') }
const MAX_ENDPOINTS = 3
const MAX_PENDING = 512
const RATE = { perSecond: 200, burst: 2048 }

export class Echoes {
  private readonly limiter: RateLimiter
  private readonly pending: PendingCalls<void>

  constructor(
    private readonly context: Context,
    private readonly mustBeRemote: (peer: Guid) => boolean,
  ) {
    this.limiter = new RateLimiter(context.clock, RATE)
    this.pending = new PendingCalls(context.clock)
  }

  /** `done` is called later, with undefined if no answer came. */
  measure(contact: Contact, done: (rttMs: number | undefined) => void): void {
    const { host, clock } = this.context
    const mustBeRemote = this.mustBeRemote(contact.guid)
    const endpoints = contact.addresses.flatMap((each) => host.endpointOf(each, mustBeRemote) ?? [])
    if (endpoints.length === 0 || this.pending.size >= MAX_PENDING || !this.limiter.take()) {
      clock.timer(() => done(undefined)).after(0)
      return
    }
    const nonce = randomId(host.crypto)
    const sentAt = clock.now()
    this.pending.add({
      id: nonce,
      timeout: TIMEOUT,
      done: (error) => done(error ? undefined : clock.now() - sentAt),
    })
    for (const endpoint of endpoints.slice(0, MAX_ENDPOINTS)) {
      this.send(PacketType.echo, nonce, tagOf(contact.guid), endpoint, contact.publicKey)
    }
  }

  receive(packet: Uint8Array, source: Endpoint): void {
    const reader = new Reader(packet)
    const [type, nonce, tag] = [reader.u8(), reader.u32(), reader.u32()]
    if (type === PacketType.echoReply) this.pending.get(nonce)?.finish()
    // The tag keeps a node that has taken over an address from answering for the one before it.
    else if (tag === tagOf(this.context.self)) this.send(PacketType.echoReply, nonce, tag, source)
  }

  private send(type: number, nonce: number, tag: number, to: Endpoint, key?: Uint8Array): void {
    const { host, counters } = this.context
    counters.packetsSent++
    counters.bytesSent += ECHO_BYTES
    host.sendDatagram(to, Writer.of(ECHO_BYTES).u8(type).u32(nonce).u32(tag).finish(), key)
  }
}
