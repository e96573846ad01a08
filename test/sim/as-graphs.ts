// Small graphs of ASes, written out in a line.

import type { AsGraph } from '../../sim/topology/network-map.js'

/** In `1>0 1=2`, AS 1 is a provider of AS 0 and a peer of AS 2. */
export function asGraph(text: string): AsGraph {
  const links = text
    .split(' ')
    .map((link) => [link.includes('>'), ...link.split(/[>=]/).map(Number)])
  const count = Math.max(...(text.match(/\d+/g) ?? []).map(Number)) + 1
  const lists = () => Array.from({ length: count }, (): number[] => [])
  const [providers, customers, peers] = [lists(), lists(), lists()]
  for (const [isSale, a, b] of links as [boolean, number, number][]) {
    const [ofA, ofB] = isSale ? [customers, providers] : [peers, peers]
    ofA[a].push(b)
    ofB[b].push(a)
  }
  return { kind: 'ases', numbers: [...providers.keys()], providers, customers, peers }
}
