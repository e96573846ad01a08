// IP routing on a connected graph: the paths of least delay.
// Routers and links are places in its lists.

import { Random } from '../engine/random.js'
import { MinHeap } from './min-heap.js'
import type { PhysicalLink, RouterGraph } from './network-map.js'

/**
 * Each link costs between one and two of these beside its delay. Ties are thereby broken alike
 * from every source, so a path is the same both ways, and each part of it is a shortest path too.
 */
const TIE_BREAK_MS = 1e-7

/** The paths between one router and all the others, in 6 or 8 bytes for each. */
interface Tree {
  readonly delaysMs: Float32Array
  /** Each router's link towards the root. */
  readonly links: Uint16Array | Uint32Array
}

export class ShortestPaths {
  private readonly trees: (Tree | undefined)[]
  private readonly linksAt: number[][]
  private readonly costs: Float64Array
  /** A link's two ends, XORed: either end gives the other. */
  private readonly ends: Int32Array
  private readonly heap: MinHeap

  constructor(readonly graph: RouterGraph) {
    const { routers, links } = graph
    const ties = new Random(0)
    this.trees = routers.map(() => undefined)
    this.linksAt = routers.map(() => [])
    this.costs = Float64Array.from(links, (link) => link.delayMs + TIE_BREAK_MS * (1 + ties.next()))
    this.ends = Int32Array.from(links, ({ a, b }) => a ^ b)
    this.heap = new MinHeap(2 * links.length + 1)
    for (const [link, { a, b }] of links.entries()) {
      for (const end of [a, b]) this.linksAt[end]?.push(link)
    }
  }

  /** One way, to 7 digits. */
  delayMs(from: number, to: number): number {
    return (this.trees[to]?.delaysMs[from] ?? this.treeOf(from).delaysMs[to]) as number
  }

  /** The links of the path in order. */
  links(from: number, to: number): number[] {
    return this.trees[to] ? this.linksToRoot(from, to) : this.linksToRoot(to, from).reverse()
  }

  private otherEnd(link: number, router: number): number {
    return (this.ends[link] as number) ^ router
  }

  private linksToRoot(from: number, root: number): number[] {
    const { links } = this.treeOf(root)
    const path: number[] = []
    for (let at = from; at !== root; at = this.otherEnd(links[at] as number, at)) {
      path.push(links[at] as number)
    }
    return path
  }

  private treeOf(root: number): Tree {
    this.trees[root] ??= this.search(root)
    return this.trees[root]
  }

  private search(root: number): Tree {
    const { heap, graph } = this
    const count = graph.routers.length
    const costs = new Float64Array(count).fill(Infinity)
    const exactMs = new Float64Array(count).fill(Infinity)
    const isSettled = new Uint8Array(count)
    const links = graph.links.length <= 2 ** 16 ? new Uint16Array(count) : new Uint32Array(count)
    costs[root] = 0
    exactMs[root] = 0
    heap.push(root, 0)
    while (heap.size > 0) {
      const at = heap.pop()
      if (isSettled[at]) continue
      isSettled[at] = 1
      for (const link of this.linksAt[at] as number[]) {
        const next = this.otherEnd(link, at)
        const cost = (costs[at] as number) + (this.costs[link] as number)
        if (cost >= (costs[next] as number)) continue
        costs[next] = cost
        exactMs[next] = (exactMs[at] as number) + (graph.links[link] as PhysicalLink).delayMs
        links[next] = link
        heap.push(next, cost)
      }
    }
    return { delaysMs: new Float32Array(exactMs), links }
  }
}
