// Constrained multicast: on how many of its routes an envelope leaves a node (Tapestry §4.3).

import { MAX_COPIES } from '../base/limits.js'
import type { Spread } from '../wire/envelope.js'
import type { Lookup, NextHop, Routes } from './routes.js'

interface Fanout {
  readonly routes: readonly NextHop[]
  /** The rule that each copy carries on. */
  readonly spread: Spread
}

export function fanOut(routes: Routes, lookup: Lookup, spread: Spread, draw: number): Fanout {
  const first = lookup.known[0]
  const isPrimaryUp = first?.via !== 'backup' && first?.link.condition === 'up'
  if (spread.rule === 'copies') {
    return { routes: isPrimaryUp ? [first] : routes.best(lookup, spread.count), spread }
  }
  if (isPrimaryUp && first.link.delivery >= spread.count) return { routes: [first], spread }

  const chosen = sample(routes.best(lookup, MAX_COPIES), spread.count, draw)
  // Without sharing the target out, copies would multiply at every hop.
  const count = Math.max(spread.count / Math.max(chosen.length, 1), 1)
  return { routes: chosen, spread: { rule: 'expected', count } }
}

/**
 * The Expected Copies to Arrival rule: route i is taken with a chance P(i) in proportion to its
 * delivery rate D(i), scaled so that the sum of P(i) D(i) is the target. One draw decides for all
 * (systematic sampling), so the number of copies varies least and is never none.
 */
function sample(routes: readonly NextHop[], target: number, draw: number): NextHop[] {
  const chosen: NextHop[] = []
  let left = target
  let weight = routes.reduce((sum, { link }) => sum + link.delivery ** 2, 0)
  let cumulative = draw
  // The best go first: what a chance that is capped at 1 cannot carry falls to the others.
  for (const route of routes.toSorted((a, b) => b.link.delivery - a.link.delivery)) {
    const { delivery } = route.link
    const chance = weight > 1e-9 ? Math.min((left * delivery) / weight, 1) : 0
    left -= chance * delivery
    weight -= delivery ** 2
    if (Math.floor(cumulative + chance) > Math.floor(cumulative)) chosen.push(route)
    cumulative += chance
  }
  return chosen.length > 0 ? chosen : routes.slice(0, 1)
}
