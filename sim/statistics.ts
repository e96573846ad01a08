// The statistics that experiments and benchmarks report. Each gives NaN for no values.

export function sum(values: readonly number[]): number {
  return values.reduce((a, b) => a + b, 0)
}

export function mean(values: readonly number[]): number {
  return sum(values) / values.length
}

/** The least value that more than that share of the values do not exceed. Never interpolated. */
export function quantile(values: readonly number[], share: number): number {
  return quantileOfSorted(Float64Array.from(values).sort(), share)
}

/** The share of the items that pass the test. */
export function shareOf<T>(items: readonly T[], passes: (item: T) => boolean): number {
  return items.filter(passes).length / items.length
}

export interface Summary {
  readonly mean: number
  readonly p50: number
  readonly p90: number
  readonly p99: number
  readonly max: number
}

export function summarise(values: readonly number[]): Summary {
  const sorted = Float64Array.from(values).sort()
  const at = (share: number) => quantileOfSorted(sorted, share)
  return { mean: mean(values), p50: at(0.5), p90: at(0.9), p99: at(0.99), max: at(1) }
}

/** Values, each with the share of all that do not exceed it, thinned to the points of a plot. */
export function cdf(values: readonly number[], mostPoints = 200): [value: number, share: number][] {
  const sorted = Float64Array.from(values).sort()
  const points: [number, number][] = []
  let nextRank = 0
  for (const [place, value] of sorted.entries()) {
    const rank = place + 1
    if (value === sorted[rank] || rank < Math.min(nextRank, sorted.length)) continue
    points.push([value, rank / sorted.length])
    nextRank = rank + sorted.length / (mostPoints - 1)
  }
  return points
}

function quantileOfSorted(sorted: Float64Array, share: number): number {
  return sorted[Math.min(Math.floor(share * sorted.length), sorted.length - 1)] ?? Number.NaN
}
