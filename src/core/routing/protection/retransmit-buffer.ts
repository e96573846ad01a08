// The messages of a protected flow, each kept at its origin until the other end has acknowledged it.

import { equals } from 'uint8arrays'
import type { Timeout } from '../../base/clock.js'
import type { Context } from '../../base/context.js'
import type { Guid } from '../../base/guid.js'
import { MIB } from '../../base/limits.js'
import type { Bounce, BounceReason } from '../../wire/bounce.js'
import { type Envelope, withHandling, withTransit } from '../../wire/envelope.js'
import { readSealedHeader, sealedName } from '../../wire/sealed.js'
import { LEAST_PATIENCE } from '../hold-queue.js'
import type { Router } from '../router.js'
import type { MonitoredRoute } from './monitored-route.js'
import type { RouteSet } from './route-set.js'

/** As long as relays keep a plain message that has no route. */
const PATIENCE_MS = 10_000
const FIRST_DEADLINE_MS = 500
/** Twice a channel's largest window. Past it, messages go as if the flow were not protected. */
const MAX_BYTES = 4 * MIB
/** For all flows together, as peers can ask for protection and then withhold their acks. */
const MAX_STORE_BYTES = 64 * MIB
const MESSAGE_COST_BYTES = 256
/** A relay may answer probes and still drop messages, so later tries take the usual route too. */
const COLOURED_TRIES = 2

/** What all of a node's flows keep. */
export interface Store {
  bytes: number
}

/** Undefined stands for the usual routing, with its own failover. */
type RouteOrUsual = MonitoredRoute | undefined

interface Kept {
  readonly envelope: Envelope
  readonly queueKey: string | undefined
  readonly sentAt: number
  /** These two are on the awake clock. */
  readonly keptAt: number
  triedAt: number
  tries: number
  ways: RouteOrUsual[]
  failure: BounceReason
}

export class RetransmitBuffer {
  /** Of the application's messages. */
  dataBytes = 0
  private bytes = 0
  private readonly kept = new Map<string, Kept>()
  private readonly timeout: Timeout

  constructor(
    private readonly context: Context,
    private readonly router: Router,
    readonly routes: RouteSet,
    private readonly store: Store,
    private readonly stopped: () => void,
  ) {
    this.timeout = context.clock.timeout(() => this.retry())
  }

  /** Says whether there was room. */
  take(envelope: Envelope, queueKey: string | undefined): boolean {
    if (this.bytes >= MAX_BYTES || this.store.bytes >= MAX_STORE_BYTES) return false
    const { clock } = this.context
    const [name, awake] = [sealedName(readSealedHeader(envelope.payload)), clock.awake()]
    // The other end chooses the ids of sessions, so it can make a name come twice.
    if (this.kept.has(name)) return false
    const times = { sentAt: clock.now(), keptAt: awake, triedAt: awake, tries: 1 }
    const kept: Kept = { envelope, queueKey, ...times, ways: [], failure: 'unreachable' }
    this.kept.set(name, kept)
    this.account(envelope, 1)
    this.send(name, kept, this.routes.ranked())
    if (!this.timeout.isSet) this.timeout.after(this.deadlineMs)
    return true
  }

  release(name: string): void {
    const kept = this.kept.get(name)
    if (this.kept.delete(name)) this.account((kept as Kept).envelope, -1)
  }

  /** Says whether the bounce is to be ignored, as the message will be tried again from here. */
  excuses({ payload, reason }: Bounce): boolean {
    const name = sealedName(readSealedHeader(payload))
    const kept = this.kept.get(name)
    // Nothing has authenticated the bounce yet.
    if (!kept || !equals(payload, kept.envelope.payload)) return false
    const mayPass = reason === 'unreachable' || reason === 'overloaded'
    const isPatient = kept.envelope.handling.patience > LEAST_PATIENCE
    if (mayPass || (isPatient && reason !== 'no-session')) {
      kept.failure = reason
      return true
    }
    this.release(name)
    return false
  }

  /** The routes have changed. Each message goes on those that it should now take, and has not. */
  cover(): void {
    const ranked = this.routes.ranked()
    for (const [name, kept] of this.kept) this.send(name, kept, ranked)
  }

  /** Leaves what it has to the usual routing. */
  stop(): void {
    this.timeout.clear()
    this.stopped()
    for (const [name, { envelope, queueKey }] of this.kept) {
      this.release(name)
      this.router.send(withTransit(envelope, { copied: true }), { queueKey })
    }
  }

  private get deadlineMs(): number {
    return this.routes.red?.rtt.deadlineMs ?? FIRST_DEADLINE_MS
  }

  private send(name: string, kept: Kept, ranked: readonly MonitoredRoute[]): void {
    const { envelope, queueKey, sentAt } = kept
    const { origin, destination, handling } = envelope
    const { constraint } = handling
    const permitted = ranked.filter(
      ({ first }) => constraint?.permitsRoute(origin, first, destination) ?? true,
    )
    const isDouble = this.routes.isAlwaysDouble || kept.tries > 1
    const ways = routesAmong(permitted, isDouble ? 2 : 1)
    const other: Guid | undefined = ways.length === 1 ? permitted[1]?.first : undefined
    if (kept.tries > COLOURED_TRIES && !ways.includes(undefined)) ways.push(undefined)
    for (const way of ways.filter((each) => !kept.ways.includes(each))) {
      if (kept.ways.push(way) > 1 || kept.tries > 1) this.context.counters.copiesMade++
      way?.expect(name)
      const protection = { isColoured: way !== undefined, other: way && other, sentAt }
      const waypoint = way ? undefined : handling.waypoint
      const patience = !way && handling.isData ? LEAST_PATIENCE : 0
      // Any try may have arrived, so no bounce must pass for proof that none has.
      const copy = withTransit(withHandling(envelope, { patience, waypoint, protection }), {
        copied: true,
      })
      this.router.send(copy, { queueKey, firstHop: way?.first })
    }
  }

  /** For a message that was dropped on a route that works otherwise. */
  private retry(): void {
    const awake = this.context.clock.awake()
    const { deadlineMs } = this
    const ranked = this.routes.ranked()
    for (const [name, kept] of this.kept) {
      if (awake - kept.keptAt > PATIENCE_MS) this.giveUp(name, kept)
      else if (awake - kept.triedAt >= Math.min(deadlineMs * 2 ** kept.tries, PATIENCE_MS / 4)) {
        Object.assign(kept, { triedAt: awake, tries: kept.tries + 1, ways: [] })
        this.send(name, kept, ranked)
      }
    }
    if (this.kept.size > 0) this.timeout.after(deadlineMs)
  }

  private giveUp(name: string, { envelope, failure }: Kept): void {
    this.release(name)
    this.context.counters.discarded++
    if (envelope.handling.patience > 0)
      this.router.bounce(withTransit(envelope, { copied: true }), failure)
  }

  private account({ payload, handling }: Envelope, sign: number): void {
    const bytes = sign * (payload.length + MESSAGE_COST_BYTES)
    this.bytes += bytes
    this.store.bytes += bytes
    if (handling.isData) this.dataBytes += sign * payload.length
  }
}

/** That many good routes. A route under a warning keeps its traffic until the alarm. */
function routesAmong(routes: readonly MonitoredRoute[], count: number): RouteOrUsual[] {
  const good = routes.filter(({ state }) => state === 'good')
  const [first] = routes
  if (first?.state === 'good') return good.slice(0, count)
  return [...(first ? [first] : []), good[0]]
}
