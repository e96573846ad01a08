// Which of a destination's aliases have been delivering best, by probes along each one's tree.

import type { Context } from '../base/context.js'
import { ExpiringMap } from '../base/expiring-map.js'
import type { Guid } from '../base/guid.js'
import { aliasesOf } from '../identity/salted-guids.js'
import type { Queries } from './queries.js'

/** Probes go only while the aliases are in use. */
const PROBE_MS = 1000
const SMOOTHING = 0.3
const RANKINGS = { lifetimeMs: 60_000, capacity: 1024 }

interface Ranking {
  /** The best first. Loss shows as delay, since links send again what they lose. */
  readonly scores: Array<{ alias: Guid; delayMs: number | undefined }>
  probedAt: number
}

export class AliasRanking {
  private readonly rankings: ExpiringMap<Guid, Ranking>

  constructor(
    private readonly context: Context,
    private readonly queries: Queries,
  ) {
    this.rankings = new ExpiringMap(context.clock, RANKINGS)
  }

  best(peer: Guid, available: number, wanted: number): Guid[] {
    const { host, clock } = this.context
    let ranking = this.rankings.get(peer)
    if (ranking?.scores.length !== available) {
      const aliases = aliasesOf(host.crypto, peer, available)
      ranking = {
        scores: aliases.map((alias) => ({ alias, delayMs: undefined })),
        probedAt: -Infinity,
      }
    }
    if (clock.now() - ranking.probedAt >= PROBE_MS) {
      ranking.probedAt = clock.now()
      this.rankings.set(peer, ranking)
      if (wanted < available) this.probe(peer, ranking)
    }
    return ranking.scores.slice(0, wanted).map(({ alias }) => alias)
  }

  private probe(peer: Guid, { scores, probedAt }: Ranking): void {
    for (const score of [...scores]) {
      const waypoint = { guid: score.alias, mode: 'alias' } as const
      this.queries.ask({ address: peer, waypoint, timeoutMs: PROBE_MS }, (answer) => {
        const tookMs = answer instanceof Error ? 2 * PROBE_MS : this.context.clock.now() - probedAt
        score.delayMs = (score.delayMs ?? tookMs) * (1 - SMOOTHING) + tookMs * SMOOTHING
        scores.sort((a, b) => (a.delayMs ?? PROBE_MS) - (b.delayMs ?? PROBE_MS))
      })
    }
  }
}
