// Turns an axis's values into places on the page, and chooses its ticks.

import { scaleBand, scaleLinear, scaleLog } from 'd3-scale'

type Range = readonly [from: number, to: number]

export interface Scale {
  at(value: number | string): number
  readonly ticks: readonly { readonly at: number; readonly label: string }[]
  /** The room of each category, or 0 on an axis of numbers. */
  readonly bandWidth: number
}

const TICKS = 6
const NUMBER = new Intl.NumberFormat('en', { maximumSignificantDigits: 10 })

export function categoryScale(values: readonly (number | string)[], range: Range): Scale {
  const band = scaleBand(values.map(String), range)
  const at = (value: number | string) => (band(String(value)) ?? 0) + band.bandwidth() / 2
  const ticks = band.domain().map((label) => ({ at: at(label), label }))
  return { at, ticks, bandWidth: band.bandwidth() }
}

export function linearScale(values: readonly number[], range: Range): Scale {
  const [least, most] = extentOf(values)
  const domain = least < most ? [least, most] : [Math.min(least, 0), Math.max(2 * most, 0) || 1]
  const scale = scaleLinear(domain, range).nice(TICKS)
  return numberScale(scale, scale.ticks(TICKS))
}

/** It spans whole powers of ten. The values must be above 0. */
export function logScale(values: readonly number[], range: Range): Scale {
  const [least, most] = extentOf(values)
  const first = Math.floor(Math.log10(least))
  const last = Math.max(Math.ceil(Math.log10(most)), first + 1)
  const multiples = last - first <= 2 ? [1, 2, 5] : [1]
  const ticks: number[] = []
  for (let power = first; power <= last; power += Math.ceil((last - first) / TICKS)) {
    ticks.push(...(power === last ? [1] : multiples).map((multiple) => multiple * 10 ** power))
  }
  return numberScale(scaleLog([10 ** first, 10 ** last], range), ticks)
}

function numberScale(place: (value: number) => number, ticks: readonly number[]): Scale {
  return {
    at: (value) => place(Number(value)),
    ticks: ticks.map((value) => ({ at: place(value), label: NUMBER.format(value) })),
    bandWidth: 0,
  }
}

function extentOf(values: readonly number[]): Range {
  if (values.length === 0) return [1, 1]
  return [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))]
}
