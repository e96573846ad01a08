// Lays a benchmark's figures out as one table, with their limits, and with misses in bold.

import type { Table } from '../../../sim/experiment.js'
import { isWithin, type Row } from '../benchmark.js'

export const MEASURED = 'Measured'

const LEAST_DIGITS = 3
const MOST_DIGITS = 15

export function tableOf(rows: readonly Row[]): Table {
  const cases = groupsOf(rows, (row) => row.case)
  const byColumn = areAlike(cases)
  const hasCases = cases.length > 1 && !byColumn
  const hasLimits = rows.some(limitOf)
  const headingOf = (row: Row) => (byColumn ? `\`${row.case}\`` : (row.column ?? MEASURED))
  const headings = [...new Set(rows.map(headingOf))]
  const lines = groupsOf(rows, (row) => (byColumn ? row.figure : `${row.case} ${row.figure}`))

  const cellsOf = (line: Row[], place: number): string[] => {
    const [first] = line
    const isNewCase = first.case !== lines[place - 1]?.[0].case
    const under = (heading: string) => line.find((row) => headingOf(row) === heading)
    return [
      ...(hasCases ? [isNewCase ? `\`${first.case}\`` : ''] : []),
      first.figure,
      ...headings.map(under).map((row) => (row ? cellOf(row) : '')),
      ...(hasLimits ? [limitsOf(line, headingOf)] : []),
    ]
  }
  return {
    title: '',
    columns: [
      ...(hasCases ? ['Case'] : []),
      'Figure',
      ...headings,
      ...(hasLimits ? ['Limit'] : []),
    ],
    rows: lines.map(cellsOf),
  }
}

/** As in "3 trials", or "20 trials of `cut` and 5 trials of `loss-30`". */
export function trialsOf(rows: readonly Row[]): string {
  const groups = groupsOf(rows, ({ values }) => values.length)
  const phrases = groups.map((group) => {
    const { length } = group[0].values
    const count = length === 1 ? '1 trial' : `${length} trials`
    const cases = new Set(group.map((row) => `\`${row.case}\``))
    return groups.length === 1 ? count : `${count} of ${[...cases].join(', ')}`
  })
  return phrases.join(' and ')
}

/** Cases that report the same figures are easier to compare side by side. */
function areAlike(cases: readonly Row[][]): boolean {
  const figures = new Set(cases.map((rows) => rows.map(({ figure }) => figure).join('\n')))
  return cases.length > 1 && figures.size === 1 && !cases.flat().some(({ column }) => column)
}

/** The median, and the least and the most if the trials differ. */
function cellOf(row: Row): string {
  // JSON has turned NaN into null, which would compare as 0.
  const values = row.values.map((value) => value ?? Number.NaN)
  const [median, least, most] = [
    row.median ?? Number.NaN,
    Math.min(...values),
    Math.max(...values),
  ].map((value) =>
    limitOf(row) && !isWithin(value, row) ? `**${shown(value, row)}**` : shown(value, row),
  )
  return least === median && most === median ? median : `${median} (${least} to ${most})`
}

/** Rounding takes no value across its limit, and makes no share into all. */
function shown(value: number, row: Row): string {
  if (!Number.isFinite(value)) return '-'
  const misleads = (rounded: number) =>
    isWithin(rounded, row) !== isWithin(value, row) || (rounded === 100 && value < 100)
  let digits = Number.isInteger(value) ? MOST_DIGITS : LEAST_DIGITS
  while (digits < MOST_DIGITS && misleads(Number(value.toPrecision(digits)))) digits++
  return value.toLocaleString('en', { maximumSignificantDigits: digits })
}

function limitOf({ atMost, atLeast }: Row): string {
  const bounds = Object.entries({ 'at least': atLeast, 'at most': atMost })
  return bounds
    .flatMap(([words, bound]) =>
      bound === undefined ? [] : `${words} ${bound.toLocaleString('en')}`,
    )
    .join(', ')
}

/** Says which column a limit is for, unless the whole line has the same. */
function limitsOf(line: readonly Row[], headingOf: (row: Row) => string): string {
  if (new Set(line.map(limitOf)).size === 1) return limitOf(line[0])
  return line
    .filter(limitOf)
    .map((row) => `${headingOf(row)}: ${limitOf(row)}`)
    .join('; ')
}

function groupsOf<T>(items: readonly T[], keyOf: (item: T) => unknown): T[][] {
  const groups = new Map<unknown, T[]>()
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item])
  return [...groups.values()]
}
