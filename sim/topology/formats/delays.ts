// The delays of one file: their decimal mark, their unit, and what stands for a missing one.

import { quantile } from '../../statistics.js'
import { FormatError, numberIn, quoted, type Reading, UNITS } from './reading.js'
import type { Row } from './rows.js'

const MISSING = /^(|[-–—?*]|#?n\/?a|nan|null|none|inf(inity)?|-1([.,]0+)?)$/i
const LIKE_THOUSANDS = /^[1-9]\d{0,2},\d{3}$/

export function isMissing(cell: string): boolean {
  return MISSING.test(cell)
}

/** A number, or a mark for a missing one. */
export function isValue(cell: string): boolean {
  return numberIn(cell) !== undefined || isMissing(cell)
}

/** Every cell in milliseconds, and NaN where it is missing. */
export function delaysIn(rows: readonly Row[], noun: string, { unit = 'ms' }: Reading): number[][] {
  const delays = rows.map(({ cells, line }) =>
    cells.map((cell) => {
      if (isMissing(cell)) return Number.NaN
      const value = numberIn(cell)
      if (value !== undefined && value >= 0) return value * UNITS[unit]
      const cause = value === undefined ? 'a plain number' : '0 or more, or -1 if it is missing'
      throw new FormatError(`${quoted(cell)} is not a ${noun}, which is ${cause}`, line)
    }),
  )
  checkDecimalMark(rows)
  return delays
}

/** The unit is never guessed, as a data centre's milliseconds look like the Internet's seconds. */
export function warnOfOddUnit(roundTripsMs: readonly number[], { unit, warn }: Reading): void {
  if (unit) return
  const median = quantile(roundTripsMs, 0.5)
  const [name, flag] = median < 1 ? ['seconds', 's'] : median > 5000 ? ['microseconds', 'us'] : []
  if (!name) return
  warn(
    `its median is ${median}, which looks like ${name} but is read as milliseconds; say --unit ${flag} or --unit ms`,
  )
}

/** A comma is a decimal mark, unless the rest of the file suggests that it groups thousands. */
function checkDecimalMark(rows: readonly Row[]): void {
  const find = (isWanted: (cell: string) => boolean) => {
    const row = rows.find(({ cells }) => cells.some(isWanted))
    return row && { line: row.line, shown: quoted(row.cells.find(isWanted) as string) }
  }
  const comma = find((cell) => cell.includes(','))
  if (!comma) return
  const point = find((cell) => cell.includes('.'))
  if (point) {
    const cause = `${comma.shown} has a comma, and ${point.shown} on line ${point.line} a point`
    throw new FormatError(`${cause}; use one decimal mark, and none for thousands`, comma.line)
  }
  const isSurelyDecimal = find((cell) => cell.includes(',') && !LIKE_THOUSANDS.test(cell))
  if (!isSurelyDecimal && find((cell) => /^[1-9]\d*$/.test(cell))) {
    const cause = `the comma of ${comma.shown} may mark decimals or thousands`
    throw new FormatError(
      `${cause}; use a point for decimals, and nothing for thousands`,
      comma.line,
    )
  }
}
