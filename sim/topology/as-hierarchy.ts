// Generates a graph of ASes: a clique of tier 1, transit networks under it, and stubs under both.

import type { Random } from '../engine/random.js'
import type { AsGraph } from './network-map.js'

const DEFAULT_ASES = 2000
const MOST_TIER_ONES = 10
const TRANSIT_SHARE = 0.15
/** After each provider, the chance of taking one more. */
const ANOTHER_PROVIDER = { transit: 0.6, stub: 0.5 }
const PEERINGS_PER_TRANSIT = 2

export function asHierarchy(random: Random, count = DEFAULT_ASES): AsGraph {
  const tierOnes = Math.min(count, MOST_TIER_ONES, Math.max(2, Math.round(count / 20)))
  const sellers = Math.min(count, tierOnes + Math.ceil(count * TRANSIT_SHARE))
  const lists = (): number[][] => Array.from({ length: count }, () => [])
  const [providers, customers, peers] = [lists(), lists(), lists()]
  const areLinked = (a: number, b: number): boolean =>
    a === b || [providers, customers, peers].some((list) => list[a]?.includes(b))
  const peer = (a: number, b: number): void => {
    if (areLinked(a, b)) return
    peers[a]?.push(b)
    peers[b]?.push(a)
  }

  // A seller is here once, and again for each customer, so that the large grow larger.
  const tickets: number[] = []
  for (let as = 0; as < count; as++) {
    if (as < tierOnes) {
      for (let other = 0; other < as; other++) peer(as, other)
    } else {
      do {
        // Only from earlier ASes, so that no AS is its own indirect provider.
        const provider = random.pick(tickets)
        if (areLinked(as, provider)) continue
        providers[as]?.push(provider)
        customers[provider]?.push(as)
        tickets.push(provider)
      } while (random.chance(as < sellers ? ANOTHER_PROVIDER.transit : ANOTHER_PROVIDER.stub))
    }
    if (as < sellers) tickets.push(as)
  }

  const transits = sellers - tierOnes
  for (let made = 0; made < transits * PEERINGS_PER_TRANSIT; made++) {
    peer(tierOnes + random.below(transits), tierOnes + random.below(transits))
  }
  return { kind: 'ases', numbers: providers.map((_, as) => as + 1), providers, customers, peers }
}
