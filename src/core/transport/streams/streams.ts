// All of a node's byte streams, and the services that accept them.

import { Budget } from '../../base/budget.js'
import {
  InvalidArgumentError,
  LimitError,
  NoSuchNodeError,
  NotRunningError,
  PolicyError,
  StreamResetError,
  TimeoutError,
} from '../../base/errors.js'
import { ExpiringMap } from '../../base/expiring-map.js'
import type { Guid } from '../../base/guid.js'
import type { Cancel } from '../../base/host.js'
import {
  MAX_OUTAGE_MS,
  MAX_STREAMS,
  MAX_STREAMS_PER_PEER,
  MAX_TOPIC_BYTES,
  MIB,
} from '../../base/limits.js'
import { PendingCalls } from '../../base/pending-calls.js'
import { drain } from '../../base/polling.js'
import type { PathOptions } from '../../base/types.js'
import { CrashDetector } from '../../link/crash-detector.js'
import type { Bounce } from '../../wire/bounce.js'
import { decodeText, EMPTY, encodeText, MalformedError, randomId } from '../../wire/bytes.js'
import { RecordType } from '../../wire/numbers.js'
import {
  decodeReset,
  decodeStreamPacket,
  encodeReset,
  type StreamEnd,
  type StreamName,
  type StreamPacket,
} from '../../wire/stream-packet.js'
import { type Arrival, type Plan, RETRIED, wayBack } from '../channels/delivery.js'
import type { SessionTerms } from '../channels/session.js'
import type { TransportParts } from '../parts.js'
import { outcomeOf } from './endings.js'
import { Stream, type StreamOwner, type StreamTerms } from './stream.js'

const WINDOW_BUDGET = { total: 256 * MIB }
const ENDINGS = { lifetimeMs: 1.5 * MAX_OUTAGE_MS, capacity: 16_384 }
const SUSPICIOUS_MS = 1500
/** A table that is a moment behind may deny a node that is there. */
const DENIAL_GRACE_MS = 500
const STALLED_FLUSH_MS = 1000

type Cause = StreamEnd['cause']

export interface Service {
  allows(peer: Guid): boolean
  opened(stream: Stream): void
}

interface ConnectRequest extends PathOptions {
  readonly peer: Guid
  readonly service: string
  readonly timeoutMs: number
}

export class Streams implements StreamOwner {
  readonly budget = new Budget(WINDOW_BUDGET)
  private readonly services = new Map<string, Service>()
  private readonly byPeer = new Map<Guid, Map<number, Stream>>()
  /** Those that this node has opened count apart, so that peers cannot use up its share. */
  private readonly opened = new Budget<Guid>({ total: MAX_STREAMS })
  private readonly accepted = new Budget<Guid>({
    total: MAX_STREAMS,
    perPeer: MAX_STREAMS_PER_PEER,
  })
  private readonly connecting: PendingCalls<Stream>
  /** For the other end, in case it has not heard. */
  private readonly endings: ExpiringMap<string, StreamEnd>
  private readonly crashes: CrashDetector
  private nextId: number
  private isStopping = false

  constructor(private readonly parts: TransportParts) {
    const { context, links, channels } = parts
    this.nextId = randomId(context.host.crypto)
    this.endings = new ExpiringMap(context.clock, ENDINGS)
    this.connecting = new PendingCalls(context.clock)
    this.crashes = new CrashDetector(context, links)
    channels.handle(RecordType.stream, {
      receive: (body, sender, arrival) => this.receive(sender, decodeStreamPacket(body), arrival),
      returned: (body, { peer }, bounce) => this.returned(peer, decodeStreamPacket(body), bounce),
    })
    channels.handle(RecordType.reset, {
      receive: (body, { peer }) => {
        const reset = decodeReset(body)
        const stream = this.find(peer, reset.id, !reset.isFromOpener)
        stream?.abandon(outcomeOf(reset, stream))
      },
    })
  }

  get sizes(): Record<string, number> {
    const all = this.all()
    const streamBytes = all.reduce((sum, { heldBytes }) => sum + heldBytes, 0)
    return { streams: all.length, streamBytes }
  }

  accept(name: string, service: Service): Cancel {
    if (this.services.has(name)) {
      throw new InvalidArgumentError(`the service ${JSON.stringify(name)} is accepted already`)
    }
    this.services.set(name, service)
    return () => {
      if (this.services.get(name) === service) this.services.delete(name)
    }
  }

  /** Calls `done` later, and once unless it is cancelled. Throws for what is known at once. */
  connect(request: ConnectRequest, done: (result: Stream | Error) => void): Cancel {
    const { peer, service, timeoutMs, prefer } = request
    if (!this.opened.fitsTotal(1)) {
      throw new LimitError(`this node has opened ${MAX_STREAMS} streams already`)
    }
    const constraint = this.parts.policies.permit(peer, service, request)
    const id = this.nextId++ >>> 0
    const plan = { ...RETRIED, constraint, prefer }
    const stream = this.add({ peer, id, isOpener: true, opening: encodeText(service), plan })
    const error = () => new TimeoutError(`no answer from ${peer} within ${timeoutMs} ms`)
    const call = this.connecting.add({
      timeout: { ms: timeoutMs, error },
      done: (result) => {
        if (result instanceof Error) stream.reset('', 'reset', result)
        done(result)
      },
    })
    stream.changed.listen(() => {
      if (stream.isAccepted) call.finish(stream)
      else if (stream.outcome) call.finish(stream.outcome)
    })
    return () => {
      call.cancel()
      stream.reset('')
    }
  }

  /** Flushes what has been written, and resets the streams that are left. */
  stop(done: () => void): void {
    this.isStopping = true
    const resetAll = (): void => {
      for (const stream of this.all()) stream.reset('', 'stopped', new NotRunningError())
      done()
    }
    const backlog = (): number => this.all().reduce((sum, stream) => sum + stream.backlog, 0)
    if (this.byPeer.size === 0) done()
    else drain(this.parts.context.clock, backlog, STALLED_FLUSH_MS, resetAll)
  }

  transmit(stream: Stream, body: Uint8Array): void {
    const { peer, plan, terms } = stream
    const failed = (reason: string): void => {
      if (reason === 'no-such-node' && !stream.isAccepted) stream.abandon(new NoSuchNodeError(peer))
    }
    const queueKey = String(terms.id)
    this.parts.channels.to(peer).send(RecordType.stream, body, { plan, queueKey, failed })
  }

  unanswered({ peer }: Stream, forMs: number): void {
    if (forMs < SUSPICIOUS_MS) return
    this.crashes.inquire(peer, () => {
      const since = this.parts.context.clock.awake() - SUSPICIOUS_MS
      for (const stream of [...(this.byPeer.get(peer)?.values() ?? [])]) {
        if (stream.recovery.unansweredSince > since) continue
        stream.abandon(new StreamResetError(`${peer} has died: its host refuses its port`))
      }
    })
  }

  closed(
    { peer, terms: { id, isOpener }, plan }: Stream,
    ending: StreamEnd,
    isNews: boolean,
  ): void {
    const streams = this.byPeer.get(peer) as Map<number, Stream>
    streams.delete(keyOf(id, isOpener))
    if (streams.size === 0) this.byPeer.delete(peer)
    this[isOpener ? 'opened' : 'accepted'].release(peer, 1)
    this.endings.set(`${peer}/${keyOf(id, isOpener)}`, ending)
    if (isNews) this.tell(peer, { id, isFromOpener: isOpener }, ending, plan)
  }

  private all(): Stream[] {
    return [...this.byPeer.values()].flatMap((streams) => [...streams.values()])
  }

  private find(peer: Guid, id: number, isOpener: boolean): Stream | undefined {
    return this.byPeer.get(peer)?.get(keyOf(id, isOpener))
  }

  private add(terms: StreamTerms): Stream {
    const { peer, id, isOpener } = terms
    const stream = new Stream(this.parts.context, this, terms)
    const streams = this.byPeer.get(peer) ?? new Map()
    this.byPeer.set(peer, streams.set(keyOf(id, isOpener), stream))
    this[isOpener ? 'opened' : 'accepted'].charge(peer, 1)
    return stream
  }

  private receive(sender: SessionTerms, packet: StreamPacket, arrival: Arrival): void {
    const { peer, incarnation } = sender
    const stream = this.find(peer, packet.id, !packet.isFromOpener)
    try {
      if (stream) stream.receive(packet, incarnation, arrival)
      else this.receiveStray(sender, packet, arrival)
    } catch (error) {
      if (error instanceof MalformedError) {
        const broken = new StreamResetError(`${peer} broke the protocol: ${error.message}`)
        stream?.reset(error.message, 'reset', broken)
      }
      throw error
    }
  }

  private receiveStray(sender: SessionTerms, packet: StreamPacket, arrival: Arrival): void {
    const { peer } = sender
    const { id, isFromOpener, segment, number } = packet
    if (number === undefined) return
    const known = this.endings.get(`${peer}/${keyOf(id, !isFromOpener)}`)
    const isOpening = !known && isFromOpener && segment?.index === 0
    const cause = isOpening ? this.open(sender, packet, arrival) : 'unknown'
    if (!cause) return
    const plan = { ...RETRIED, ...wayBack(arrival) }
    this.tell(peer, { id, isFromOpener: !isFromOpener }, known ?? { cause, reason: '' }, plan)
  }

  /** Gives the cause if it refuses. */
  private open(sender: SessionTerms, packet: StreamPacket, arrival: Arrival): Cause | undefined {
    const { peer, incarnation } = sender
    const bytes = packet.segment?.data ?? EMPTY
    if (bytes.length > MAX_TOPIC_BYTES) throw new MalformedError("a service's name is too long")
    const name = decodeText(bytes)
    const service = this.services.get(name)
    if (this.isStopping) return 'stopped'
    // Its opener asks again, and by then the program may have named the service.
    if (!service) return this.parts.messaging.topics.isStarting ? undefined : 'no-service'
    if (!service.allows(peer)) return 'refused'
    if (!this.accepted.fits(peer, 1)) return 'overloaded'
    const way = wayBack(arrival)
    const constraint = this.parts.policies.constraintFor(peer, name, undefined, way.constraint)
    const plan = { ...RETRIED, ...way, constraint }
    const stream = this.add({ peer, id: packet.id, isOpener: false, opening: EMPTY, plan })
    stream.receive(packet, incarnation, arrival)
    service.opened(stream)
    return undefined
  }

  /** Once a stream is open, a node that cannot be found or reached may be behind an outage. */
  private returned(peer: Guid, { id, isFromOpener }: StreamName, { reason }: Bounce): void {
    const stream = this.find(peer, id, isFromOpener)
    if (!stream || stream.isAccepted) return
    const forMs = this.parts.context.clock.awake() - stream.recovery.unansweredSince
    if (forMs < DENIAL_GRACE_MS) return
    if (reason === 'no-such-node') stream.reset('', 'reset', new NoSuchNodeError(peer))
    if (reason === 'denied') stream.reset('', 'reset', new PolicyError(peer))
  }

  private tell(peer: Guid, name: StreamName, ending: StreamEnd, plan: Plan): void {
    const body = encodeReset({ ...name, ...ending })
    // Behind the stream's last packets, so that it does not overtake the ack that completes it.
    const delivery = { plan: { ...plan, urgent: true }, queueKey: String(name.id) }
    this.parts.channels.to(peer).send(RecordType.reset, body, delivery)
  }
}

function keyOf(id: number, isOpener: boolean): number {
  return 2 * id + (isOpener ? 1 : 0)
}
