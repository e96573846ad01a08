// A stream's loss detection and congestion control, after RFC 9002.

import { backoffMs } from '../../base/backoff.js'
import { type Clock, ROUNDING_MS } from '../../base/clock.js'
import { MAX_OUTAGE_MS } from '../../base/limits.js'
import { RttEstimator } from '../../base/rtt.js'
import { CongestionWindow } from '../../link/congestion.js'
import { SentPackets } from '../../link/sent-packets.js'
import type { Feedback, Segment } from '../../wire/stream-packet.js'
import type { SendBuffer } from './send-buffer.js'

/** Links mend their own losses, which makes a packet late by a round trip and should come first. */
const HOLE_WAIT_FACTOR = 2.5
/** So that a stream resumes soon after an outage of any length. */
const LONGEST_PROBE_PAUSE_MS = 1000
/** This many probes without an answer are persistent congestion (§7.6). */
const PROBES_BEFORE_RESTART = 3
/** A mark warns of a short queue, so it calls for less than a loss does (RFC 8511). */
const MARK_BACKOFF = 0.8
/** In a failover packets come both ways for a moment, which is no new route yet. */
const FEEDBACK_FOR_NEW_ROUTE = 4

export class StreamRecovery {
  /** On the awake clock. Infinity while nothing waits for an answer. */
  unansweredSince = Infinity
  private rtt = new RttEstimator()
  private readonly window = new CongestionWindow()
  private readonly sentPackets = new SentPackets<Segment>()
  private nextNumber = 0
  private probedAt = 0
  /** The fate of packets sent before this says nothing of the route that is in use now. */
  private restartedAt = -Infinity
  private probes = 0
  private marks = 0
  private route: number | undefined
  private feedbackOfOtherRoute = 0

  constructor(
    private readonly clock: Clock,
    private readonly outgoing: SendBuffer,
  ) {}

  get hasRoom(): boolean {
    return this.sentPackets.bytes < this.window.bytes
  }

  /** These two are on the awake clock. */
  get probeAt(): number {
    if (this.unansweredSince === Infinity) return Infinity
    const { deadlineMs } = this.rtt
    const longestMs = Math.max(LONGEST_PROBE_PAUSE_MS, deadlineMs)
    // Not from the last packet, or a writer that trickles would never learn of an outage.
    const since = Math.max(this.unansweredSince, this.probedAt)
    return since + backoffMs(deadlineMs, this.probes, longestMs)
  }

  get holeAt(): number {
    return this.sentPackets.holeSince + HOLE_WAIT_FACTOR * this.rtt.holeMs
  }

  /** Gives the packet its number. */
  sent(segment: Segment | undefined, bytes: number, awake: number): number {
    const sequence = this.nextNumber++
    const frames = segment ? [segment] : []
    this.sentPackets.add({
      sequence,
      sentAt: awake,
      sentAwake: awake,
      bytes,
      inBurst: false,
      frames,
    })
    this.unansweredSince = Math.min(this.unansweredSince, awake)
    return sequence
  }

  probed(awake: number): void {
    this.probedAt = awake
    if (++this.probes === PROBES_BEFORE_RESTART) this.restart(awake)
  }

  receiveFeedback({ ack, marks, route }: Feedback): void {
    const awake = this.clock.awake()
    const flightBytes = this.sentPackets.bytes
    const acked = this.sentPackets.acknowledge(ack)
    const newest = acked.at(-1)
    if (!newest) return
    this.probes = 0
    // Acks that fall ever further behind must not keep the stream, and its probes, for ever.
    const staleAt = this.sentPackets.awaitedSince + MAX_OUTAGE_MS
    this.unansweredSince = staleAt === Infinity ? Infinity : Math.min(awake, staleAt)
    if (newest.sequence === ack.largest) {
      this.followRoute(route, awake)
      this.rtt.sample(awake - newest.sentAt, ack.delayMs, awake)
      if (marks !== this.marks) this.window.lost(newest.sentAt, awake, MARK_BACKOFF)
      this.marks = marks
    }
    for (const { frames, bytes, sentAt } of acked) {
      if (!frames[0]) continue
      this.outgoing.acknowledged(frames[0])
      this.window.acknowledged(bytes, sentAt, flightBytes)
    }
  }

  findLosses(awake: number): void {
    if (awake < this.holeAt) return
    const sentBy = awake - HOLE_WAIT_FACTOR * this.rtt.holeMs + ROUNDING_MS
    for (const lost of this.sentPackets.takeHoles(sentBy)) {
      if (!lost.frames[0]) continue
      this.outgoing.lost(lost.frames[0])
      if (lost.sentAt >= this.restartedAt) this.window.lost(lost.sentAt, awake)
    }
    if (this.sentPackets.awaitedSince === Infinity) this.unansweredSince = Infinity
  }

  /** What was learnt of one route says nothing of another (RFC 9000 §9.4). */
  private followRoute(route: number, awake: number): void {
    this.route ??= route
    this.feedbackOfOtherRoute = route === this.route ? 0 : this.feedbackOfOtherRoute + 1
    if (this.feedbackOfOtherRoute < FEEDBACK_FOR_NEW_ROUTE) return
    this.route = route
    this.feedbackOfOtherRoute = 0
    this.rtt = new RttEstimator()
    this.restart(awake)
  }

  /** Slow start again. A window that congestion has made smaller than the first does not grow. */
  private restart(awake: number): void {
    this.window.restart(this.window.bytes)
    this.restartedAt = awake
  }
}
