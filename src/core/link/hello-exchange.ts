// The exchange of hellos that turns a stream into a link, or attaches it to the link there is.

import type { Context } from '../base/context.js'
import type { Guid } from '../base/guid.js'
import { KEY_BYTES, type LinkStream } from '../base/host.js'
import { PendingCalls } from '../base/pending-calls.js'
import { RateLimiter } from '../base/rate-limiter.js'
import { faultOfProof, proofFor } from '../identity/key-proof.js'
import { MalformedError, own, randomId, randomStart, unlessMalformed } from '../wire/bytes.js'
import { type Contact, readOwnContact } from '../wire/contact.js'
import { Hello } from '../wire/generated/control.js'
import { PROTOCOL_REVISION, PROTOCOL_VERSION } from '../wire/numbers.js'
import { decode, encode } from '../wire/records.js'
import type { Duplicates } from './duplicates.js'
import type { LocalKeys, PeerHello } from './keys.js'
import type { Link } from './link.js'

const TIMEOUT = { ms: 10_000, error: () => new Error('it sent no hello') }
const MAX_WAITING = 512
const MAX_WAITING_PER_PEER = 4
const RATE_PER_PEER = { perSecond: 5, burst: 32 }
/** Leaves room for more packets than a link can send in its life. */
const MAX_FIRST_SEQUENCE = 2 ** 47
const DUPLICATE = 'another host runs with the identity of this node'

export interface HelloExchangeOwner {
  readonly duplicates: Duplicates
  contact(): Contact
  get(peer: Guid): Link | undefined
  helloReceived(local: LocalKeys, peerHello: PeerHello): Link | Error
  receivePacket(packet: Uint8Array, source: undefined): void
}

/** Those with one peer that still wait for its hello. */
interface PeerExchanges {
  /** Shared, so that two streams opened at once make one link. */
  readonly keys: LocalKeys
  readonly calls: PendingCalls<never>
}

export class HelloExchange {
  private readonly limiter: RateLimiter<Guid>
  private readonly waiting = new Map<Guid, PeerExchanges>()

  constructor(
    private readonly context: Context,
    private readonly owner: HelloExchangeOwner,
  ) {
    this.limiter = new RateLimiter(context.clock, RATE_PER_PEER)
  }

  start(stream: LinkStream, done: (result: Link | Error) => void): void {
    const { peer } = stream
    const waiting = this.waiting.get(peer) ?? {
      keys: this.owner.get(peer)?.local ?? this.newKeys(),
      calls: new PendingCalls<never>(this.context.clock),
    }
    const { finish: fail, cancel } = waiting.calls.add({
      timeout: TIMEOUT,
      cleanUp: () => {
        if (waiting.calls.size === 0) this.waiting.delete(peer)
      },
      done: (error) => {
        stream.close()
        done(error)
      },
    })
    this.waiting.set(peer, waiting)

    let link: Link | undefined
    stream.listen({
      message: (bytes) => {
        if (link) return this.owner.receivePacket(bytes, undefined)
        const peerHello = unlessMalformed(this.context, () => this.read(peer, bytes))
        if (!peerHello) return fail(new Error('its hello is malformed'))
        if (peerHello instanceof Error) return fail(peerHello)
        cancel()
        const result = this.owner.helloReceived(waiting.keys, peerHello)
        if (result instanceof Error) stream.close()
        else link = result
        link?.attach(stream, peerHello)
        done(result)
      },
      closed: () =>
        link
          ? link.detach(stream)
          : fail(new Error('it closed the stream, and may not allow this node')),
    })

    if (peer === this.context.self) fail(new Error('it is this node itself'))
    else if (!this.context.admits(peer)) fail(this.turnAway('this node does not allow it'))
    else if (!this.owner.duplicates.mayLink(peer)) fail(new Error(DUPLICATE))
    else if (
      this.waiting.size > MAX_WAITING ||
      waiting.calls.size > MAX_WAITING_PER_PEER ||
      !this.limiter.take(peer)
    ) {
      fail(new Error('too many links are being opened'))
    } else stream.send(this.hello(peer, waiting.keys))
  }

  /** Ends the exchanges that offered a closed link's keys, or all if no peer is given. */
  abandon(peer?: Guid): void {
    const all = peer === undefined ? [...this.waiting.values()] : [this.waiting.get(peer)]
    for (const waiting of all) waiting?.calls.failAll(() => new Error('the link was closed'))
  }

  private newKeys(): LocalKeys {
    const { crypto } = this.context.host
    const key = crypto.randomBytes(KEY_BYTES)
    return { id: randomId(crypto), key, nextSequence: randomStart(crypto) }
  }

  private turnAway(cause: string): Error {
    this.context.counters.turnedAway++
    return new Error(cause)
  }

  private hello(peer: Guid, { id, key, nextSequence }: LocalKeys): Uint8Array {
    return encode(Hello, {
      version: PROTOCOL_VERSION,
      revision: PROTOCOL_REVISION,
      incarnation: this.context.incarnation,
      linkId: id,
      key,
      firstSequence: nextSequence,
      udpPort: this.context.host.udpPort(),
      contact: this.owner.contact().signed,
      pass: proofFor(this.context, peer, key),
      ...this.owner.duplicates.termsFor(this.owner.get(peer)),
    })
  }

  private read(peer: Guid, bytes: Uint8Array): PeerHello | Error {
    const hello = decode(Hello, bytes)
    const { version, linkId, key, firstSequence, incarnation, udpPort, revision } = hello
    if (version !== PROTOCOL_VERSION) {
      return new Error(`it speaks version ${version} of the protocol, not ${PROTOCOL_VERSION}`)
    }
    const fault = faultOfProof(this.context, peer, hello)
    if (fault) return this.turnAway(fault)
    const isSequence =
      Number.isInteger(firstSequence) && firstSequence >= 0 && firstSequence < MAX_FIRST_SEQUENCE
    if (key.length !== KEY_BYTES || udpPort > 0xffff || !isSequence) {
      throw new MalformedError('a field of the hello is out of range')
    }
    const contact = readOwnContact(this.context.host.crypto, peer, hello.contact)
    if (this.owner.duplicates.isRefusedBy(contact, hello)) return new Error(DUPLICATE)
    return {
      id: linkId,
      key: own(key),
      firstSequence,
      incarnation,
      udpPort,
      revision,
      contact,
    }
  }
}
