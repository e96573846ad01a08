// Asks the overlay which way an envelope goes and where it ends: a trace, or a key's root.

import type { Context } from '../base/context.js'
import { NoSuchNodeError, NotRunningError, PolicyError, TimeoutError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'
import type { Cancel } from '../base/host.js'
import { PendingCalls } from '../base/pending-calls.js'
import { RetryTimer } from '../base/retry-timer.js'
import type { Hop } from '../base/types.js'
import { Reader, randomId, Writer } from '../wire/bytes.js'
import type { Constraint } from '../wire/constraint.js'
import {
  createEnvelope,
  type Envelope,
  MAX_PAYLOAD_BYTES,
  type Waypoint,
} from '../wire/envelope.js'
import { appendHop, decodeHops } from '../wire/hops.js'
import { EnvelopeKind } from '../wire/numbers.js'
import type { Router } from './router.js'
import { hopOf } from './routes.js'

const FIRST_PAUSE_MS = 500

interface Query {
  address: Guid | { key: Guid }
  timeoutMs: number
  waypoint?: Waypoint
  constraint?: Constraint
  firstHop?: Guid
}

/** Not authenticated: a channel with `node` is what proves who it is. */
interface Answer {
  node: Guid
  hops: Hop[]
}

export class Queries {
  private readonly pending: PendingCalls<Answer, { address: Query['address']; retries: RetryTimer }>

  constructor(
    private readonly context: Context,
    private readonly router: Router,
  ) {
    this.pending = new PendingCalls(context.clock)
    router.handle(EnvelopeKind.query, {
      annotate: (payload, route) => appendHop(payload, hopOf(route), MAX_PAYLOAD_BYTES),
      deliver({ origin, payload, transit }, by) {
        const answer = createEnvelope(EnvelopeKind.answer, context.self, origin, payload)
        router.send(answer, { firstHop: transit.isChosen ? by : undefined })
      },
      bounced: ({ payload, reason }) => {
        if (reason === 'no-such-node' || reason === 'denied') {
          this.denied(new Reader(payload).u32(), reason === 'denied')
        }
      },
    })
    router.handle(EnvelopeKind.answer, { deliver: (envelope) => this.answered(envelope) })
  }

  get size(): number {
    return this.pending.size
  }

  /** Calls `done` later, and exactly once unless it is cancelled. */
  ask(query: Query, done: (result: Answer | Error) => void): Cancel {
    const { address, timeoutMs, waypoint, constraint, firstHop } = query
    const { self, host, clock } = this.context
    const id = randomId(host.crypto)
    const toKey = typeof address !== 'string'
    const target = toKey ? address.key : address
    const payload = Writer.of(4).u32(id).finish()
    const envelope = createEnvelope(EnvelopeKind.query, self, target, payload, {
      toKey,
      waypoint,
      constraint,
    })
    const skip = new Set<Guid>()
    const retries = new RetryTimer(clock, {
      firstPauseMs: FIRST_PAUSE_MS,
      timeoutMs,
      attempt: () => this.router.send(envelope, { skip, firstHop }),
      expire: () => {
        const whom = toKey ? `the root of ${target}` : target
        call.finish(new TimeoutError(`no answer from ${whom} within ${Math.round(timeoutMs)} ms`))
      },
    })
    const state = { address, retries }
    const call = this.pending.add({ id, state, cleanUp: () => retries.stop(), done })
    retries.next()
    return call.cancel
  }

  stop(): void {
    this.pending.failAll(() => new NotRunningError())
  }

  private answered({ origin, payload }: Envelope): void {
    const reader = new Reader(payload)
    const call = this.pending.get(reader.u32())
    if (!call || (typeof call.state.address === 'string' && call.state.address !== origin)) return
    call.finish({ node: origin, hops: decodeHops(reader.rest()) })
  }

  private denied(id: number, byPolicy: boolean): void {
    const call = this.pending.get(id)
    if (typeof call?.state.address !== 'string' || !call.state.retries.denied()) return
    call.finish(new (byPolicy ? PolicyError : NoSuchNodeError)(call.state.address))
  }
}
