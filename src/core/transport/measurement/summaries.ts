// Link summaries (RON §4.2.1). They are asked for through the overlay, so an outage does not stop them.

import type { Guid } from '../../base/guid.js'
import type { Cancel } from '../../base/host.js'
import type { Link } from '../../link/link.js'
import { isUsable, type LastLegs } from '../../routing/selection/measured-routes.js'
import type { Leg } from '../../routing/selection/metrics.js'
import { MalformedError, unlessMalformed } from '../../wire/bytes.js'
import { Summary, SummaryRequest } from '../../wire/generated/paths.js'
import { decode, encode, guidFromBytes, guidToBytes } from '../../wire/records.js'
import type { TransportParts } from '../parts.js'
import type { HeldLinks } from './held-links.js'

const TOPIC = 'summary'
const TIMEOUT_MS = 5000
const MAX_LINKS = 128
const LONGEST_HOLD_MS = 180_000

interface SummaryQuery {
  readonly held: readonly Guid[]
  readonly watched: readonly Guid[]
  readonly holdMs: number
  readonly whole: boolean
}

export class Summaries {
  constructor(
    private readonly parts: TransportParts,
    private readonly heldLinks: HeldLinks,
  ) {
    parts.messaging.topics.handleSystem(TOPIC, (from, data) => {
      const request = decode(SummaryRequest, data)
      const held = request.held.map(guidFromBytes)
      const watched = request.watched.map(guidFromBytes)
      const holdMs = Math.min(request.holdMs, LONGEST_HOLD_MS)
      this.hold(from, { held, watched, holdMs, whole: request.whole })
      const links = parts.links.all().filter(({ peer }) => request.whole || watched.includes(peer))
      return encode(Summary, { links: nearestFirst(links).slice(0, MAX_LINKS).map(summarise) })
    })
  }

  hold(asker: Guid, { held, watched, holdMs }: SummaryQuery): void {
    for (const peer of watched) this.heldLinks.hold(peer, asker, holdMs, true)
    for (const peer of held) this.heldLinks.hold(peer, asker, holdMs, false)
  }

  /** Calls `done` later, and once unless it is cancelled. */
  ask(peer: Guid, query: SummaryQuery, done: (legs: LastLegs | undefined) => void): Cancel {
    const held = query.held.map(guidToBytes)
    const watched = query.watched.map(guidToBytes)
    const data = encode(SummaryRequest, { ...query, held, watched })
    const call = { address: peer, topic: TOPIC, data, timeoutMs: TIMEOUT_MS }
    const { context, messaging } = this.parts
    return messaging.call(call, (reply) =>
      done(
        reply instanceof Error ? undefined : unlessMalformed(context, () => this.read(reply.data)),
      ),
    )
  }

  private read(bytes: Uint8Array): LastLegs {
    const legs = new Map<Guid, Leg>()
    for (const { peer, microseconds, samples, lost } of decode(Summary, bytes).links) {
      if (lost > samples) throw new MalformedError('more packets lost than counted')
      legs.set(guidFromBytes(peer), { latencyMs: microseconds / 1000, samples, lost })
    }
    return legs
  }
}

/** Only those that are usable. */
export function nearestFirst(links: readonly Link[]): Link[] {
  return links.filter(isUsable).sort((a, b) => a.latencyMs - b.latencyMs)
}

function summarise(link: Link): Summary['links'][number] {
  const peer = guidToBytes(link.peer) as Summary['links'][number]['peer']
  return { peer, microseconds: Math.round(link.latencyMs * 1000), ...link.inbound }
}
