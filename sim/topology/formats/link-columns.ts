// Finds which columns of a latency list hold the two routers and the delay: by its header if that
// says, and otherwise by what is in them.

import { isMissing, isValue } from './delays.js'
import { nameKey } from './names.js'
import { FormatError, numberIn } from './reading.js'
import { holdsForMost, isCounting, type Row, usualWidth } from './rows.js'

/** From 0. */
export interface LinkColumns {
  readonly from: number
  readonly to: number
  readonly delay: number
}

const DELAY_HEADING = /(^| )(latenc(y|ies)|delays?|rtt|ping|ms|msec|milliseconds)( |$)/
const END_HEADING =
  /^(from|to|source|src|target|dst|dest|destination|origin|[abuv]|(router|node|host|site|city|end) ?[ab12]?)( |$)/
const MOST_TITLE_LINES = 20
const SAMPLED_ROWS = 100
const ADD_A_HEADER = 'name the columns in a first line: from, to and delay'

/** A line without numbers, above the links, that has a heading for the delay over its column. */
export function headerOf(rows: readonly Row[]): Row | undefined {
  const body = rows.slice(-SAMPLED_ROWS)
  const isOverNumbers = (column: number) =>
    body.some(({ cells }) => numberIn(cells[column] ?? '') !== undefined)
  return rows
    .slice(0, MOST_TITLE_LINES)
    .findLast(
      ({ cells }) =>
        cells.filter(Boolean).length >= 3 &&
        cells.every((cell) => numberIn(cell) === undefined) &&
        cells.some((cell, column) => isDelayHeading(cell) && isOverNumbers(column)),
    )
}

export function linkColumns(rows: readonly Row[], header: readonly string[]): LinkColumns {
  const width = Math.max(usualWidth(rows), header.length)
  const all = [...Array(width).keys()]
  const cellsIn = (column: number) => rows.map(({ cells }) => cells[column] ?? '')
  const refusal = (cause: string) => new FormatError(`${cause}; ${ADD_A_HEADER}`, rows[0]?.line)
  const headed = (heading: (cell: string) => boolean) =>
    all.filter((column) => heading(header[column] ?? ''))

  const filled = all.filter((column) => holdsForMost(cellsIn(column), Boolean))
  const numeric = all.filter((column) => holdsNumbers(cellsIn(column)))
  const headedDelays = headed(isDelayHeading).filter((column) => numeric.includes(column))
  const headedEnds = headed((cell) => END_HEADING.test(wordsOf(cell)) && !isDelayHeading(cell))
  const unclaimed = filled.filter((column) => !headedDelays.includes(column))
  const ends = headedEnds.length === 2 ? headedEnds : endsAmong(unclaimed, cellsIn)
  if (!ends) throw refusal(`any two of columns ${listed(unclaimed)} may be the routers`)

  // A remark that follows the delay may have numbers among its words.
  const last = Math.max(...ends)
  const hasRemark = numeric.includes(last + 1) && !numeric.includes(last + 2)
  const others = numeric.filter((each) => !ends.includes(each) && !(hasRemark && each > last + 1))
  const unnumbered = others.filter((column) => others.length === 1 || !isCounting(cellsIn(column)))
  const delays = headedDelays.length > 0 ? headedDelays : unnumbered
  if (delays.length > 1) {
    const cause = `each of columns ${listed(delays)} may be the delay`
    throw headedDelays.length > 0
      ? new FormatError(`${cause}; keep one of them`, rows[0]?.line)
      : refusal(cause)
  }
  const [from = 0, to = 1] = ends
  // With no column of numbers, the usual one is read, so that its first cell is reported.
  return { from, to, delay: delays[0] ?? Math.max(from, to) + 1 }
}

function holdsNumbers(cells: readonly string[]): boolean {
  const stated = cells.filter((cell) => !isMissing(cell))
  return holdsForMost(stated, (cell) => numberIn(cell) !== undefined)
}

/** The two columns of routers, unless that is unclear. */
function endsAmong(
  columns: readonly number[],
  cellsIn: (column: number) => string[],
): readonly number[] | undefined {
  if (columns.length <= 2) return columns
  const numeric = columns.filter((column) => holdsForMost(cellsIn(column), isValue))
  const worded = columns.filter((column) => !numeric.includes(column))
  // After three numbers, words are a remark, which its spaces may have split.
  const areNumbers =
    worded.length < 2 || numeric.filter((each) => each < (worded[0] ?? 0)).length >= 3
  if (!areNumbers) {
    const [first, second, third] = columns as [number, number, number]
    const isUsual = worded[0] === first && worded[1] === second && numeric[0] === third
    return isUsual || worded.length === 2 ? worded.slice(0, 2) : sharing(worded, cellsIn)
  }
  if (numeric.length < 3) return columns.slice(0, 2)
  const unnumbered =
    numeric.length > 3 && isCounting(cellsIn(numeric[0] as number)) ? numeric.slice(1) : numeric
  const whole = unnumbered.filter((column) => !cellsIn(column).some(hasFraction))
  if (whole.length === 2) return whole
  return unnumbered.length === 3 ? unnumbered.slice(0, 2) : undefined
}

/** A router has several links, so the columns of the two ends have the most names in common. */
function sharing(columns: readonly number[], cellsIn: (column: number) => string[]) {
  const names = columns.map((column) => new Set(cellsIn(column).map(nameKey)))
  const pairs = columns.flatMap((_, b) =>
    columns.slice(0, b).map((_, a) => ({
      ends: [columns[a], columns[b]] as number[],
      shared: [...(names[a] ?? [])].filter((name) => name && names[b]?.has(name)).length,
    })),
  )
  const [best, next] = pairs.sort((a, b) => b.shared - a.shared)
  return best && best.shared > (next?.shared ?? 0) ? best.ends : undefined
}

function isDelayHeading(cell: string): boolean {
  return DELAY_HEADING.test(wordsOf(cell))
}

function hasFraction(cell: string): boolean {
  return !Number.isInteger(numberIn(cell) ?? 0)
}

function wordsOf(heading: string): string {
  return heading
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2')
    .replace(/[^\p{L}\p{N}]+/gu, ' ')
    .trim()
    .toLowerCase()
}

function listed(columns: readonly number[]): string {
  return new Intl.ListFormat('en-GB').format(columns.map((column) => String(column + 1)))
}
