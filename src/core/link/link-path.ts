// What a link's packets ride on: UDP to an endpoint that has answered a challenge, else a stream.

import { equals } from 'uint8arrays'
import { Backoff } from '../base/backoff.js'
import type { Context } from '../base/context.js'
import type { Endpoint, LinkStream } from '../base/host.js'
import type { Transport } from '../base/types.js'
import { FrameType } from '../wire/numbers.js'
import { FRAME_HEADER_BYTES, type Frame, MAX_PLAIN_BYTES } from '../wire/packet.js'
import { SEAL_OVERHEAD } from '../wire/sealed.js'

const TOKEN_BYTES = 8
const SMALL_CHALLENGE_PACKET_BYTES = SEAL_OVERHEAD + 1 + FRAME_HEADER_BYTES + TOKEN_BYTES
/** With the flags byte, this fills a packet. */
const FULL_CHALLENGE_BYTES = MAX_PLAIN_BYTES - 1 - FRAME_HEADER_BYTES
/** UDP that has failed once must carry this many full packets in a row, or the link would flap. */
const ANSWERS_AFTER_FALLBACK = 4
const BACKOFF = { firstMs: 200, mostMs: 15_000 }
const MAX_VALIDATIONS = 4
/** Time for the packets that are still on a stream to arrive. */
const STREAM_LINGER_MS = 1000
/** Two streams opened this close together are both ends dialling at once, and both work. */
const TWIN_MS = 5000

interface Validation {
  readonly endpoint: Endpoint
  readonly answersNeeded: number
  /** It stays until it is answered. Else each repeat would void the responses on their way. */
  token: Uint8Array
  answers: number
  /** A source may be forged, so until it answers it gets no more bytes than came from it. */
  creditBytes: number
  readonly backoff: Backoff
  /** How long the current challenge has for its answer. */
  pauseMs: number
  dueAt: number
}

export class LinkPath {
  /** Undefined while packets ride a stream. */
  endpoint: Endpoint | undefined
  /** Newest last. */
  private streams: Array<{ stream: LinkStream; openedAt: number }> = []
  private validations: Validation[] = []
  private udpHasFailed = false
  private closeStreamsAt = Infinity

  constructor(
    private readonly context: Context,
    private readonly sendFrame: (frame: Frame, to: Endpoint) => void,
    private readonly peerKey?: Uint8Array,
  ) {}

  get transport(): Transport {
    return this.endpoint === undefined ? 'stream' : 'udp'
  }

  get isOpen(): boolean {
    return this.endpoint !== undefined || this.streams.length > 0
  }

  get dueAt(): number {
    let dueAt = this.closeStreamsAt
    for (const validation of this.validations) dueAt = Math.min(dueAt, validation.dueAt)
    return dueAt
  }

  send(packet: Uint8Array, to = this.endpoint): void {
    const { host, counters } = this.context
    counters.packetsSent++
    counters.bytesSent += packet.length
    if (to === undefined) this.streams.at(-1)?.stream.send(packet)
    else host.sendDatagram(to, packet, this.peerKey)
  }

  /** A new stream means that one end has given up on UDP, unless it is the twin of the last. */
  attach(stream: LinkStream, udpPort: number, isUp: boolean): void {
    const now = this.context.clock.now()
    const twin = this.streams.findLast(({ openedAt }) => now - openedAt < TWIN_MS)
    for (const old of this.streams) if (old !== twin) old.stream.close()
    this.streams = [...(twin ? [twin] : []), { stream, openedAt: now }]
    if (twin && isUp) return

    const earlier = this.endpoint === undefined ? [] : [this.endpoint]
    this.udpHasFailed ||= earlier.length > 0
    this.endpoint = undefined
    this.closeStreamsAt = Infinity
    this.validations = []
    for (const endpoint of [...earlier, ...stream.endpoints(udpPort)]) this.try(endpoint, Infinity)
  }

  detach(stream: LinkStream): void {
    this.streams = this.streams.filter((each) => each.stream !== stream)
  }

  /** The peer's newest packet came from there. If it was no challenge or response, it `isInUse`. */
  heardFrom(source: Endpoint, creditBytes: number, isInUse: boolean): void {
    if (source !== this.endpoint) this.try(source, creditBytes)
    if (isInUse && this.endpoint !== undefined && this.streams.length > 0) {
      const lingered = this.context.clock.now() + STREAM_LINGER_MS
      this.closeStreamsAt = Math.min(this.closeStreamsAt, lingered)
    }
  }

  challenged(body: Uint8Array, source: Endpoint): void {
    this.sendFrame({ type: FrameType.response, body }, source)
  }

  responded(body: Uint8Array): void {
    const token = body.subarray(0, TOKEN_BYTES)
    const validation = this.validations.find((each) => equals(each.token, token))
    if (!validation) return
    validation.creditBytes = Infinity
    if (++validation.answers < validation.answersNeeded) {
      validation.token = this.context.host.crypto.randomBytes(TOKEN_BYTES)
      this.challenge(validation)
      return
    }
    this.endpoint = validation.endpoint
    this.validations = []
  }

  poll(now: number): void {
    if (now >= this.closeStreamsAt) this.close()
    for (const validation of this.validations) {
      if (now < validation.dueAt) continue
      validation.answers = 0
      validation.pauseMs = validation.backoff.next()
      this.challenge(validation)
    }
    // With a working endpoint, one that does not answer is not worth trying for ever.
    if (this.endpoint !== undefined && this.validations.length > 0) {
      this.validations = this.validations.filter(({ pauseMs }) => pauseMs < BACKOFF.mostMs)
    }
  }

  close(): void {
    for (const { stream } of this.streams) stream.close()
    this.streams = []
    this.closeStreamsAt = Infinity
  }

  private try(endpoint: Endpoint, creditBytes: number): void {
    const known = this.validations.find((validation) => validation.endpoint === endpoint)
    if (known) {
      if (known.creditBytes < SMALL_CHALLENGE_PACKET_BYTES) known.dueAt = 0
      known.creditBytes += creditBytes
      return
    }
    const isReturn = this.udpHasFailed && this.endpoint === undefined
    this.validations = this.validations.slice(1 - MAX_VALIDATIONS)
    this.validations.push({
      endpoint,
      answersNeeded: isReturn ? ANSWERS_AFTER_FALLBACK + 1 : 1,
      token: this.context.host.crypto.randomBytes(TOKEN_BYTES),
      answers: 0,
      creditBytes,
      backoff: new Backoff(BACKOFF),
      pauseMs: 0,
      dueAt: 0,
    })
  }

  /** An endpoint gets only small challenges until it has answered one. */
  private challenge(validation: Validation): void {
    validation.dueAt = this.context.clock.now() + validation.pauseMs
    if (validation.creditBytes < SMALL_CHALLENGE_PACKET_BYTES) return
    validation.creditBytes -= SMALL_CHALLENGE_PACKET_BYTES
    const body = new Uint8Array(validation.answers > 0 ? FULL_CHALLENGE_BYTES : TOKEN_BYTES)
    body.set(validation.token)
    this.sendFrame({ type: FrameType.challenge, body }, validation.endpoint)
  }
}
