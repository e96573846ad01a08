// Makes a connected graph without self-loops or parallel links from the links that a file lists.

import type { PhysicalLink, RouterGraph } from '../network-map.js'
import { largestComponent } from './components.js'
import { counted, FormatError, type Reading } from './reading.js'

export interface Ends {
  readonly a: number
  readonly b: number
}

export function neighboursOf(count: number, links: readonly Ends[]): number[][] {
  const neighbours = Array.from({ length: count }, (): number[] => [])
  for (const { a, b } of links) {
    neighbours[a]?.push(b)
    neighbours[b]?.push(a)
  }
  return neighbours
}

export function pairOf({ a, b }: Ends): string {
  return `${Math.min(a, b)} ${Math.max(a, b)}`
}

export function routerGraphOf(
  names: readonly string[],
  listed: readonly PhysicalLink[],
  reading: Reading,
): RouterGraph {
  const proper = listed.filter(({ a, b }) => a !== b)
  const quickest = new Map<string, PhysicalLink>()
  for (const link of proper) {
    const other = quickest.get(pairOf(link))
    if (!other || link.delayMs < other.delayMs) quickest.set(pairOf(link), link)
  }
  if (quickest.size === 0) throw new FormatError('it has no link between two routers')
  const [loops, parallel] = [listed.length - proper.length, proper.length - quickest.size]
  if (loops > 0) reading.warn(`${counted(loops, 'self-loop')} left out`)
  if (parallel > 0) {
    reading.warn(`${counted(parallel, 'parallel link')} left out; each pair keeps its quickest`)
  }

  const kept = largestComponent(neighboursOf(names.length, proper), 'routers', reading)
  const places = new Map(kept.map((router, place) => [router, place]))
  const links = [...quickest.values()].flatMap((link) => {
    const [a, b] = [places.get(link.a), places.get(link.b)]
    return a === undefined || b === undefined ? [] : [{ a, b, delayMs: link.delayMs }]
  })
  const routers = kept.map((router) => ({ name: names[router] as string }))
  return { kind: 'routers', routers, links }
}
