// Tells the three formats that are tables apart, by their shape.

import { isMissing, isValue } from './delays.js'
import { FormatError, numberIn, quoted } from './reading.js'
import { holdsForMost, type Row, trimmed, usualWidth } from './rows.js'

export type Format = 'matrix' | 'latency list' | 'AS relationships'

const SAMPLED_ROWS = 100
const FORMATS = 'a matrix of round trips, GraphML, a latency list or AS relationships'

export function formatOf(all: readonly Row[], separator: string): Format {
  const [first] = all
  if (!first) throw new FormatError(`it has no data, where ${FORMATS} was expected`)
  const hasNumber = ({ cells }: Row) => cells.some((cell) => numberIn(cell) !== undefined)
  const rows = all.slice(-SAMPLED_ROWS).filter(hasNumber).map(trimmed)
  const width = usualWidth(rows)
  const most = (holds: (cells: readonly string[]) => boolean) =>
    holdsForMost(rows, ({ cells }) => holds(cells))

  const endsInDiagonal = rows.length <= width + 1 && hasDiagonalAtEnd(all)
  if (endsInDiagonal) return 'matrix'
  if (width === 3 || width === 4) {
    const isRelationship = ([a = '', b = '', kind = '']: readonly string[]) =>
      [a, b].every((cell) => numberIn(cell)) && /^(0|-1)$/.test(String(numberIn(kind)))
    if (most(isRelationship)) return 'AS relationships'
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
  if (most((cells) => cells.length > 1 && holdsForMost(cells.slice(1), isValue))) return 'matrix'
  throw new FormatError(
    `${quoted(first.cells.join(separator))} does not start ${FORMATS}`,
    first.line,
  )
}

/** Whether the last two rows have nothing where a matrix has its diagonal. */
function hasDiagonalAtEnd(rows: readonly Row[]): boolean {
  const [above = [], last = []] = rows.slice(-2).map(({ cells }) => cells)
  const end = Math.max(above.findLastIndex(Boolean), last.findLastIndex(Boolean))
  const isNothing = (cell?: string) =>
    cell !== undefined && (isMissing(cell) || numberIn(cell) === 0)
  return isNothing(last[end]) && isNothing(above[end - 1])
}
