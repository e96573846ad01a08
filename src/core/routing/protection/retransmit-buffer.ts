// The messages of a protected flow, each kept at its origin until the other end has acknowledged it.

import { equals } from 'uint8arrays'
import { backoffMs } from '../../base/backoff.js'
import type { Budget } from '../../base/budget.js'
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
const KEEP_MS = 10_000
const FIRST_DEADLINE_MS = 500
/**
 * A flow's share is twice a channel's largest window. Past it, messages go as if the flow were not
 * protected. There is a total too, as peers can ask for protection and then withhold their acks.
 */
export const RETRANSMIT_BUDGET = { total: 64 * MIB, perPeer: 4 * MIB }
const MESSAGE_COST_BYTES = 256
/** A relay may answer probes and still drop messages, so later tries take the usual route too. */
const COLOURED_TRIES = 2

/** Undefined stands for the usual routing, with its own failover. */
type RouteOrUsual = MonitoredRoute | undefined

interface KeptMessage {
  readonly envelope: Envelope
  readonly queueKey: string | undefined
  readonly sentAt: number
  /** These two are on the awake clock. */
  readonly keptAt: number
  triedAt: number
  tries: number
  routes: RouteOrUsual[]
  failure: BounceReason
}

export class RetransmitBuffer {
  /** Of the application's messages. */
  dataBytes = 0
  private readonly kept = new Map<string, KeptMessage>()
  private readonly timeout: Timeout

  constructor(
    private readonly context: Context,
    private readonly router: Router,
    readonly routes: RouteSet,
    private readonly budget: Budget<RetransmitBuffer>,
    private readonly stopped: () => void,
  ) {
    this.timeout = context.clock.timeout(() => this.retry())
  }

  /** Says whether there was room. */
  take(envelope: Envelope, queueKey: string | undefined): boolean {
    if (!this.budget.fits(this, 1)) return false
    const { clock } = this.context
    const [name, awake] = [sealedName(readSealedHeader(envelope.payload)), clock.awake()]
    // The other end chooses the ids of sessions, so it can make a name come twice.
    if (this.kept.has(name)) return false
    const times = { sentAt: clock.now(), keptAt: awake, triedAt: awake, tries: 1 }
    const kept: KeptMessage = { envelope, queueKey, ...times, routes: [], failure: 'unreachable' }
    this.kept.set(name, kept)
    this.account(envelope, 1)
    this.send(name, kept, this.routes.ranked())
    if (!this.timeout.isSet) this.timeout.after(this.deadlineMs)
    return true
  }

  release(name: string): void {
    const kept = this.kept.get(name)
    if (this.kept.delete(name)) this.account((kept as KeptMessage).envelope, -1)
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

  private send(name: string, kept: KeptMessage, ranked: readonly MonitoredRoute[]): void {
    const { envelope, queueKey, sentAt } = kept
    const { origin, destination, handling } = envelope
    const { constraint } = handling
    const permitted = ranked.filter(
      ({ firstHop }) => constraint?.permitsRoute(origin, firstHop, destination) ?? true,
    )
    const isDouble = this.routes.isAlwaysDouble || kept.tries > 1
    const routes = routesAmong(permitted, isDouble ? 2 : 1)
    const other: Guid | undefined = routes.length === 1 ? permitted[1]?.firstHop : undefined
    if (kept.tries > COLOURED_TRIES && !routes.includes(undefined)) routes.push(undefined)
    for (const route of routes.filter((each) => !kept.routes.includes(each))) {
      if (kept.routes.push(route) > 1 || kept.tries > 1) this.context.counters.copiesMade++
      route?.expect(name)
      const protection = { isColoured: route !== undefined, other: route && other, sentAt }
      const waypoint = route ? undefined : handling.waypoint
      const patience = !route && handling.isData ? LEAST_PATIENCE : 0
      // Any try may have arrived, so no bounce must pass for proof that none has.
      const copy = withTransit(withHandling(envelope, { patience, waypoint, protection }), {
        copied: true,
      })
      this.router.send(copy, { queueKey, firstHop: route?.firstHop })
    }
  }

  /** For a message that was dropped on a route that works otherwise. */
  private retry(): void {
    const awake = this.context.clock.awake()
    const { deadlineMs } = this
    const ranked = this.routes.ranked()
    for (const [name, kept] of this.kept) {
      if (awake - kept.keptAt > KEEP_MS) this.giveUp(name, kept)
      else if (awake - kept.triedAt >= backoffMs(deadlineMs, kept.tries, KEEP_MS / 4)) {
        Object.assign(kept, { triedAt: awake, tries: kept.tries + 1, routes: [] })
        this.send(name, kept, ranked)
      }
    }
    if (this.kept.size > 0) this.timeout.after(deadlineMs)
  }

  private giveUp(name: string, { envelope, failure }: KeptMessage): void {
    this.release(name)
    this.context.counters.discarded++
    if (envelope.handling.patience > 0)
      this.router.bounce(withTransit(envelope, { copied: true }), failure)
  }

  private account({ payload, handling }: Envelope, sign: number): void {
    this.budget.charge(this, sign * (payload.length + MESSAGE_COST_BYTES))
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
