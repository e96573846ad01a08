// What the page is told each time it asks.

import type { Guid } from '../../core/base/guid.js'
import type { LinkSample, Status } from '../../core/base/types.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { CAUSE_WORDS, type Failover, type Failovers } from '../failovers.js'
import { type Warning, warningsOf } from '../warnings.js'

const PLOTTED_MS = 120_000
const FAILOVERS_SHOWN = 20

export interface Watched {
  node: Pick<Tapestry, 'linkHistory'>
  failovers: Pick<Failovers, 'recent'>
  status(): Status
}

export interface Plotted {
  guid: Guid
  spanMs: number
  samples: LinkSample[]
  /** When that link was out of use, as ages. */
  outages: Array<{ fromMs: number; toMs: number }>
}

export interface Snapshot {
  /** On the node's monotonic clock, for rates. */
  takenAtMs: number
  status: Status
  warnings: Warning[]
  failovers: Array<Failover & { explanation: string }>
  plotted: Plotted | null
}

/** Plots the link that was asked for, or else the one that failed last, or else the first. */
export function snapshotOf(watched: Watched, askedFor: string | null): Snapshot {
  const { node, failovers } = watched
  const status = watched.status()
  const recent = failovers.recent()
  const linked = status.links.map(({ guid }) => guid)
  const candidates = [askedFor, ...recent.map(({ peer }) => peer), ...linked]
  const guid = candidates.find((each) => each !== null && linked.includes(each))
  return {
    takenAtMs: performance.now(),
    status,
    warnings: warningsOf(status),
    failovers: recent
      .slice(0, FAILOVERS_SHOWN)
      .map((failover) => ({ ...failover, explanation: CAUSE_WORDS[failover.cause] })),
    plotted: guid ? plot(node, guid, recent) : null,
  }
}

function plot(node: Watched['node'], guid: Guid, failovers: readonly Failover[]): Plotted {
  const outages = failovers
    .filter(({ peer }) => peer === guid)
    .map(({ time, durationMs }) => {
      const fromMs = Date.now() - Date.parse(time)
      return { fromMs, toMs: fromMs - (durationMs ?? fromMs) }
    })
    .filter(({ toMs }) => toMs < PLOTTED_MS)
  const { samples } = node.linkHistory(guid, { within: PLOTTED_MS })
  return { guid, spanMs: PLOTTED_MS, samples, outages }
}
