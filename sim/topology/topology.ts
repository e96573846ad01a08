// Where hosts are, as far as delay goes.

import type { Random } from '../engine/random.js'

/** Two hosts at one site. */
export const LOCAL_DELAY_MS = 0.25

export interface Topology {
  readonly size: number
  /** One way. */
  delayMs(fromSite: number, toSite: number): number
  /** The share of packets that failed physical links take from that path now. */
  loss?(fromSite: number, toSite: number): number
  /** Mends those links. */
  heal?(): void
}

/** Every pair is equally far apart. */
export function uniform(delayMs: number): Topology {
  return { size: 1, delayMs: () => delayMs }
}

/** Sites at random in a square, with a delay in proportion to their distance. */
export function plane(random: Random, size: number, sideMs: number): Topology {
  const xs = Array.from({ length: size }, () => random.between(0, sideMs))
  const ys = Array.from({ length: size }, () => random.between(0, sideMs))
  return {
    size,
    delayMs(from, to) {
      const across = (xs[from] as number) - (xs[to] as number)
      const along = (ys[from] as number) - (ys[to] as number)
      return LOCAL_DELAY_MS + Math.sqrt(across * across + along * along)
    },
  }
}

/** From a square matrix of round trips in milliseconds. */
export function fromRoundTrips(matrix: readonly (readonly number[])[]): Topology {
  return {
    size: matrix.length,
    delayMs: (from, to) => Math.max((matrix[from]?.[to] as number) / 2, LOCAL_DELAY_MS),
  }
}
