// Tells the three formats that are tables apart, by their shape.

import { kindColumn } from './as-relationships.js'
import { isMissing, isValue } from './delays.js'
import { headerOf } from './link-columns.js'
import { withNamesFirst, withoutRemarks } from './matrix-cells.js'
import { FormatError, numberIn, quoted } from './reading.js'
import { holdsForMost, type Row, trimmed, unindented, usualWidth } from './rows.js'

export type Format = 'matrix' | 'latency list' | 'AS relationships'

const SAMPLED_ROWS = 100
const MOST_LIST_COLUMNS = 12
const FORMATS = 'a matrix of round trips, GraphML, a latency list or AS relationships'

export function formatOf(all: readonly Row[], separator: string): Format {
  const [first] = all
  if (!first) throw new FormatError(`it has no data, where ${FORMATS} was expected`)
  checkForUnits(all.slice(-SAMPLED_ROWS))
  const hasNumber = ({ cells }: Row) => cells.some((cell) => numberIn(cell) !== undefined)
  const rows = all.slice(-SAMPLED_ROWS).filter(hasNumber).map(trimmed)
  const width = usualWidth(rows)
  const most = (holds: (cells: readonly string[]) => boolean) =>
    holdsForMost(rows, ({ cells }) => holds(cells))

  const isSquarish = rows.length <= width + 1
  const flush = unindented(all)
  const named = withNamesFirst(flush)
  if (named !== flush) return 'matrix'
  const bare = withoutRemarks(named)
  if (isSquarish && (hasDiagonalAtEnd(all) || hasDiagonalAtEnd(bare))) return 'matrix'
  if (headerOf(all) && width <= MOST_LIST_COLUMNS && !hasDiagonalAtEnd(bare)) return 'latency list'
  if (width === 3 || width === 4) {
    if (kindColumn(rows) !== undefined) return 'AS relationships'
    if (separator === '|' && most(([a = '']) => /^\d+$/.test(a))) return 'AS relationships'
  }
  if (width === 3) {
    const isSquare = rows.length === 3 && most((cells) => cells.every(isValue))
    const startsAsMatrix = numberIn(rows[0]?.cells[0] ?? '') === 0 && rows.length <= 3
    if (!isSquare && !startsAsMatrix) return 'latency list'
    if (startsAsMatrix) return 'matrix'
    const cause = 'three lines of three numbers may be a matrix or a list of links'
    throw new FormatError(`${cause}; put 0 on the diagonal, or letters in the names`, rows[0]?.line)
  }
  if (width === 2 && rows.length > 3) {
    const cause = 'it has 2 fields, where a link has two routers and a delay'
    throw new FormatError(cause, rows[0]?.line)
  }
  // Past its first column a matrix has no words, and it is not much longer than it is wide.
  const hasWords = most((cells) => cells.length >= 3 && !cells.slice(1).every(isValue))
  const isLong = width > 3 && width <= MOST_LIST_COLUMNS && rows.length > 2 * width
  const hasFewNumbers = most((cells) => cells.filter(isValue).length <= MOST_LIST_COLUMNS)
  if ((hasWords && hasFewNumbers) || isLong) return 'latency list'
  if (most((cells) => cells.length > 1 && holdsForMost(cells.slice(1), isValue))) return 'matrix'
  throw new FormatError(
    `${quoted(first.cells.join(separator))} does not start ${FORMATS}`,
    first.line,
  )
}

/** Numbers with units would all pass for names, and the file for one without data. */
function checkForUnits(rows: readonly Row[]): void {
  const unitIn = ({ cells }: Row) =>
    /(?:^|[, ])([\d.]+ ?[muµμ]?s)(?:$|[, ])/.exec(cells.join(' '))?.[1]
  const isBare = ({ cells }: Row) => cells.some((cell) => numberIn(cell) !== undefined)
  const withUnits = rows.filter((row) => unitIn(row) && !isBare(row))
  const [first] = withUnits
  if (!first || 2 * withUnits.length <= rows.length) return
  const cause = `${quoted(unitIn(first) as string)} has a unit`
  throw new FormatError(`${cause}; leave the units out, and give one with --unit`, first.line)
}

/** Whether the last two rows have nothing where a matrix has its diagonal. */
function hasDiagonalAtEnd(rows: readonly Row[]): boolean {
  const [above = [], last = []] = rows.slice(-2).map(({ cells }) => cells)
  const end = Math.max(above.findLastIndex(Boolean), last.findLastIndex(Boolean))
  const isNothing = (cell?: string) =>
    cell !== undefined && (isMissing(cell) || numberIn(cell) === 0)
  return isNothing(last[end]) && isNothing(above[end - 1])
}
