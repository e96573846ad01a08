// STAMP's Φ (§6.1): the chance that a locked blue path leaves a disjoint way to tier 1 for red.

import type { Random } from '../engine/random.js'
import type { Hierarchy } from './hierarchy.js'

export interface Phi {
  /** Each AS on the way draws its locked provider at random. */
  readonly random: number
  /** The origin takes its best provider, and the others draw. */
  readonly informed: number
  /** Each whole path is as likely as any other, which is the paper's formula. */
  readonly byPath: number
}

type Weight = (provider: number) => number

export class PhiEstimator {
  /** For each AS, how many paths lead from it up to tier 1. */
  private readonly paths: Float64Array
  private readonly isLocked: Uint8Array
  private readonly seenIn: Int32Array
  private searches = 0
  private readonly known = new Map<number, Phi>()

  /** Up to `samples` paths through one provider are all tried. Of more, that many are drawn. */
  constructor(
    private readonly hierarchy: Hierarchy,
    private readonly random: Random,
    private readonly samples: number,
  ) {
    this.paths = new Float64Array(hierarchy.size)
    this.isLocked = new Uint8Array(hierarchy.size)
    this.seenIn = new Int32Array(hierarchy.size)
    for (const as of hierarchy.topDown) {
      this.paths[as] = sumOf(hierarchy.providersOf(as), this.pathsFrom) || 1
    }
  }

  /** Undefined where no multi-homed AS lies on the way up, as the paper defines none there. */
  of(as: number): Phi | undefined {
    const fork = this.hierarchy.forkOf(as)
    if (fork === undefined) return undefined
    const phi = this.known.get(fork) ?? this.estimate(fork)
    this.known.set(fork, phi)
    return phi
  }

  private readonly pathsFrom: Weight = (as) => this.paths[as] as number

  private estimate(origin: number): Phi {
    const providers = this.hierarchy.providersOf(origin)
    const evenly = (provider: number): number => this.through(origin, provider, () => 1)
    const shares = providers.map(evenly)
    const best = providers[shares.indexOf(Math.max(...shares))] as number
    const goodPaths = (provider: number): number =>
      this.pathsFrom(provider) * this.through(origin, provider, this.pathsFrom)
    return {
      random: sumOf(shares, (share) => share) / shares.length,
      // Drawn afresh, since the best of several estimates is too high.
      informed: evenly(best),
      byPath: sumOf(providers, goodPaths) / this.pathsFrom(origin),
    }
  }

  private through(origin: number, provider: number, weight: Weight): number {
    if (this.pathsFrom(provider) <= this.samples) return this.tryAll(origin, provider, weight)
    let good = 0
    for (let turn = 0; turn < this.samples; turn++) good += this.tryOne(origin, provider, weight)
    return good / this.samples
  }

  private tryAll(origin: number, as: number, weight: Weight): number {
    const providers = this.hierarchy.providersOf(as)
    this.isLocked[as] = 1
    const share =
      providers.length === 0
        ? Number(this.hasRedPath(origin))
        : sumOf(providers, (next) => weight(next) * this.tryAll(origin, next, weight)) /
          sumOf(providers, weight)
    this.isLocked[as] = 0
    return share
  }

  private tryOne(origin: number, first: number, weight: Weight): number {
    const path = [first]
    for (const as of path) {
      this.isLocked[as] = 1
      const providers = this.hierarchy.providersOf(as)
      let left = this.random.next() * sumOf(providers, weight)
      for (const next of providers) {
        left -= weight(next)
        if (left >= 0) continue
        path.push(next)
        break
      }
    }
    const isGood = this.hasRedPath(origin)
    for (const as of path) this.isLocked[as] = 0
    return Number(isGood)
  }

  private hasRedPath(origin: number): boolean {
    const search = ++this.searches
    const stack = [origin]
    for (let as = stack.pop(); as !== undefined; as = stack.pop()) {
      for (const provider of this.hierarchy.providersOf(as)) {
        if (this.isLocked[provider] || this.seenIn[provider] === search) continue
        if (this.hierarchy.isTierOne(provider)) return true
        this.seenIn[provider] = search
        stack.push(provider)
      }
    }
    return false
  }
}

function sumOf(items: readonly number[], measure: (item: number) => number): number {
  let total = 0
  for (const item of items) total += measure(item)
  return total
}
