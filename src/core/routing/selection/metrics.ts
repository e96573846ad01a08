// How good a route is, by RON's three metrics (§4.2.2) or by the application's own.

import { InvalidArgumentError } from '../../base/errors.js'
import type { Guid } from '../../base/guid.js'
import type { Metric, PathFacts, Preference } from '../../base/types.js'

/** Without it, one lost packet would swing the throughput score. */
const LEAST_LOSS = 0.02
/** In standard errors. Two routes that lose alike seldom differ by twice this in 100 samples. */
const DOUBT = 1.25

/** One link of a route, in the direction of travel. */
export interface Leg {
  readonly latencyMs: number
  readonly samples: number
  readonly lost: number
}

export interface MeasuredRoute {
  /** A relay, or the destination itself. */
  readonly firstHop: Guid
  readonly facts: PathFacts
  /** How many samples its loss rests on. */
  readonly samples: number
}

/** Lower is better. `benefit` of the doubt is 1 to give it, -1 to deny it, and 0 for neither. */
export type Cost = (route: MeasuredRoute, benefit: -1 | 0 | 1) => number

const BUILT_IN: Record<Exclude<Preference, object>, Cost> = {
  latency: ({ facts }) => facts.latency,
  loss: likelyLoss,
  throughput: (route, benefit) =>
    1 / throughputScore(route.facts.latency, likelyLoss(route, benefit)),
}

export const PREFERENCES = Object.keys(BUILT_IN)

/** An upper bound on TCP's packets per millisecond. */
export function throughputScore(rttMs: number, loss: number): number {
  return Math.sqrt(1.5) / (rttMs * Math.sqrt(Math.max(loss, LEAST_LOSS)))
}

/** `nodes` runs from the origin to the destination, with a leg between each two. */
export function routeOf(nodes: readonly Guid[], legs: readonly Leg[]): MeasuredRoute {
  const links = legs.map(({ latencyMs, samples, lost }, place) => ({
    from: nodes[place] as Guid,
    to: nodes[place + 1] as Guid,
    latency: latencyMs,
    loss: samples > 0 ? lost / samples : 0,
  }))
  const firstHop = nodes[1] as Guid
  const facts = {
    relay: legs.length > 1 ? firstHop : null,
    latency: links.reduce((sum, { latency }) => sum + latency, 0),
    loss: 1 - links.reduce((arriving, { loss }) => arriving * (1 - loss), 1),
    links,
  }
  return { firstHop, facts, samples: Math.min(...legs.map(({ samples }) => samples)) }
}

export function byLatency(a: MeasuredRoute, b: MeasuredRoute): number {
  return a.facts.latency - b.facts.latency
}

export function nameOf(prefer: Preference): string {
  return typeof prefer === 'string' ? prefer : `metric ${prefer.metric}`
}

export class Metrics {
  private readonly own: Map<string, Metric>

  constructor(metrics: Readonly<Record<string, Metric>>) {
    this.own = new Map(Object.entries(metrics))
  }

  /** Throws if there is no such metric. */
  costOf(prefer: Preference): Cost {
    if (typeof prefer === 'string') return BUILT_IN[prefer]
    const metric = this.own.get(prefer.metric)
    if (!metric) throw unknownName('metric', prefer.metric, [...this.own.keys()])
    return ({ facts }) => {
      try {
        const cost = metric({ ...facts, links: facts.links.map((link) => ({ ...link })) })
        return typeof cost === 'number' && !Number.isNaN(cost) ? cost : Infinity
      } catch {
        return Infinity
      }
    }
  }
}

export function unknownName(kind: string, name: string, known: readonly string[]): Error {
  const others = known.map((each) => JSON.stringify(each)).join(', ') || 'none'
  return new InvalidArgumentError(
    `there is no ${kind} named ${JSON.stringify(name)}: this node has ${others}`,
  )
}

/** Hysteresis alone would let the chance in a count of losses move a flow. */
function likelyLoss({ facts, samples }: MeasuredRoute, benefit: number): number {
  if (benefit === 0) return facts.loss
  const loss = (facts.loss * samples + 0.5) / (samples + 1)
  const error = Math.sqrt((loss * (1 - loss)) / (samples + 1))
  return Math.max(loss - benefit * DOUBT * error, 0)
}
