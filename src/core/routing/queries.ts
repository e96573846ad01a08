// Asks the overlay which way an envelope goes and where it ends: a trace, or a key's root.

import { Attempts } from '../base/attempts.js'
import type { Context } from '../base/context.js'
import { NoSuchNodeError, NotRunningError, PolicyError, TimeoutError } from '../base/errors.js'
import type { Guid } from '../base/guid.js'
import type { Cancel } from '../base/host.js'
import type { Hop } from '../base/types.js'
import { Reader, randomId, Writer } from '../wire/bytes.js'
import type { RouteConstraint } from '../wire/constraint.js'
import {
  createEnvelope,
  type Envelope,
  MAX_PAYLOAD_BYTES,
  type Waypoint,
} from '../wire/envelope.js'
import { appendHop, decodeHops } from '../wire/hops.js'
import { EnvelopeKind } from '../wire/numbers.js'
import { Denials } from './denials.js'
import type { Router } from './router.js'
import { hopOf } from './routes.js'

const FIRST_PAUSE_MS = 500

interface Query {
  address: Guid | { key: Guid }
  timeoutMs: number
  waypoint?: Waypoint
  constraint?: RouteConstraint
  firstHop?: Guid
}

/** Not authenticated: a channel with `node` is what proves who it is. */
interface Answer {
  node: Guid
  hops: Hop[]
}

interface Pending {
  readonly address: Query['address']
  readonly denials: Denials
  finish(result: Answer | Error): void
}

export class Queries {
  private readonly pending = new Map<number, Pending>()

  constructor(
    private readonly context: Context,
    private readonly router: Router,
  ) {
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
    const attempts = new Attempts(clock, {
      firstPauseMs: FIRST_PAUSE_MS,
      timeoutMs,
      attempt: () => this.router.send(envelope, { skip, firstHop }),
      expire: () => {
        const whom = toKey ? `the root of ${target}` : target
        finish(new TimeoutError(`no answer from ${whom} within ${Math.round(timeoutMs)} ms`))
      },
    })
    const cancel = (): void => {
      attempts.stop()
      this.pending.delete(id)
    }
    const finish = (result: Answer | Error): void => {
      cancel()
      done(result)
    }
    this.pending.set(id, { address, denials: new Denials(attempts), finish })
    attempts.next()
    return cancel
  }

  stop(): void {
    for (const { finish } of [...this.pending.values()]) finish(new NotRunningError())
  }

  private answered({ origin, payload }: Envelope): void {
    const reader = new Reader(payload)
    const pending = this.pending.get(reader.u32())
    if (!pending || (typeof pending.address === 'string' && pending.address !== origin)) return
    pending.finish({ node: origin, hops: decodeHops(reader.rest()) })
  }

  private denied(id: number, byPolicy: boolean): void {
    const pending = this.pending.get(id)
    if (typeof pending?.address !== 'string' || !pending.denials.add()) return
    pending.finish(new (byPolicy ? PolicyError : NoSuchNodeError)(pending.address))
  }
}
