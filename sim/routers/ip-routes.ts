// IP routing between named routers and hosts. Unlike a map's, a link's two directions may differ.

import { MinHeap } from '../topology/min-heap.js'

/** Each link costs a few of these more, so that ties fall alike in both directions. */
const TIE_BREAK_MS = 1e-7

/** One direction of a link. */
export interface Hop {
  readonly from: string
  readonly to: string
  readonly link: number
  readonly delayMs: number
}

interface Node {
  readonly place: number
  readonly hopsIn: Hop[]
}

export class IpRoutes {
  private readonly nodes = new Map<string, Node>()
  private links = 0
  /** For each destination, every node's hop towards it. */
  private readonly trees = new Map<string, (Hop | undefined)[]>()

  /** Only routers forward. */
  constructor(readonly isRouter: (node: string) => boolean) {}

  connect(a: string, b: string, delayMs: number, backMs = delayMs): void {
    const link = this.links++
    this.node(b).hopsIn.push({ from: a, to: b, link, delayMs })
    this.node(a).hopsIn.push({ from: b, to: a, link, delayMs: backMs })
    this.trees.clear()
  }

  /** Undefined at the destination, or with no path. */
  nextHop(from: string, to: string): Hop | undefined {
    const tree = this.trees.get(to) ?? this.search(to)
    return tree[this.node(from).place]
  }

  path(from: string, to: string): Hop[] {
    const hops: Hop[] = []
    for (let hop = this.nextHop(from, to); hop; hop = this.nextHop(hop.to, to)) hops.push(hop)
    return hops
  }

  delayMs(from: string, to: string): number {
    return this.path(from, to).reduce((total, hop) => total + hop.delayMs, 0)
  }

  isSymmetric(a: string, b: string): boolean {
    const back = this.path(b, a).reverse()
    return this.path(a, b).every((hop, place) => hop.link === back[place]?.link)
  }

  private node(name: string): Node {
    const node = this.nodes.get(name) ?? { place: this.nodes.size, hopsIn: [] }
    if (node.place === this.nodes.size) this.nodes.set(name, node)
    return node
  }

  private search(destination: string): (Hop | undefined)[] {
    const root = this.node(destination).place
    const nodes = [...this.nodes.values()]
    const tree = new Array<Hop | undefined>(nodes.length).fill(undefined)
    const costs = new Float64Array(nodes.length).fill(Infinity)
    const heap = new MinHeap(2 * this.links + 1)
    costs[root] = 0
    heap.push(root, 0)
    while (heap.size > 0) {
      const at = heap.pop()
      for (const hop of (nodes[at] as Node).hopsIn) {
        const { place } = this.node(hop.from)
        const tieBreak = TIE_BREAK_MS * Math.sqrt(hop.link + Math.PI)
        const cost = (costs[at] as number) + hop.delayMs + tieBreak
        if (cost >= (costs[place] as number)) continue
        costs[place] = cost
        tree[place] = hop
        if (this.isRouter(hop.from)) heap.push(place, cost)
      }
    }
    this.trees.set(destination, tree)
    return tree
  }
}
