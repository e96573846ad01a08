// Finds the square of values in a matrix's rows, inside any title, header and column of names.

import { isMissing, isValue } from './delays.js'
import { nameKey } from './names.js'
import { counted, FormatError, numberIn, quoted, type Reading } from './reading.js'
import {
  fromFirst,
  holdsForMost,
  isCounting,
  type Row,
  trimmed,
  unindented,
  usualWidth,
} from './rows.js'

/** A row for each host, with its values in the order of the rows. Their count is not checked. */
export function matrixCells(all: readonly Row[], reading: Reading): Row[] {
  const rows = withoutRemarks(withNamesFirst(unindented(all)), reading)
  const width = usualWidth(rows.map(trimmed))
  const first = Math.max(
    rows.findIndex((row) => looksLikeValues(row, width)),
    0,
  )
  const start = isNumberedHeader(rows.slice(first)) ? first + 1 : first
  const body = fromFirst(rows, (row) => row === rows[start], reading)
  const header = rows[start - 1]?.cells.filter(Boolean).slice(-body.length) ?? []

  const names = body.map(({ cells }) => cells[0] as string)
  const hasSpareColumn = body.some(({ cells }) => cells[body.length])
  const hasNames =
    holdsForMost(names, (name) => !isValue(name)) ||
    (hasSpareColumn && (isCounting(names) || areSame(names, header)))
  const values = body.map(({ line, cells }) => ({
    line,
    cells: withoutPadding(cells.slice(hasNames ? 1 : 0), body.length),
  }))
  return hasNames ? inOrderOf(names, header, values, reading) : values
}

/** Moves to the left a column that has the names of the header, if it stands elsewhere. */
export function withNamesFirst(rows: readonly Row[]): readonly Row[] {
  const start = rows.findIndex(({ cells }) => cells.some((cell) => numberIn(cell) !== undefined))
  const headings = new Set(rows[start - 1]?.cells.filter((cell) => !isValue(cell)).map(nameKey))
  const isHeading = (cell = '') => headings.has(nameKey(cell))
  const column = rows[start]?.cells.findIndex(isHeading) ?? -1
  if (column <= 0 || !rows.slice(start).every(({ cells }) => isHeading(cells[column]))) return rows
  return rows.map(({ line, cells }) => ({
    line,
    cells: [cells[column] ?? '', ...cells.toSpliced(column, 1)],
  }))
}

/** Leaves out the words to the right of the last column that has a value. */
export function withoutRemarks(rows: readonly Row[], reading?: Reading): readonly Row[] {
  const numbered = rows.filter(({ cells }) => cells.some((cell) => numberIn(cell) !== undefined))
  const isStated = (cell: string) => cell !== '' && isValue(cell)
  const lastOf = ({ cells }: Row) => {
    const first = cells.findIndex(isStated)
    const word = cells.findIndex((cell, column) => column > first && !isValue(cell))
    return cells.slice(0, word < 0 ? undefined : word).findLastIndex(isStated)
  }
  const end = 1 + numbered.reduce((most, row) => Math.max(most, lastOf(row)), 0)
  const body = numbered.filter((row) => lastOf(row) >= end - 2)
  if (!body.some(({ cells }) => cells.slice(end).some(Boolean))) return rows
  reading?.warn(`what follows column ${end} taken as remarks`)
  return rows.map(({ line, cells }) => ({ line, cells: cells.slice(0, end) }))
}

/** A row with a few broken values still counts, so that they are reported. */
function looksLikeValues(row: Row, width: number): boolean {
  const [first = '', ...others] = row.cells
  const filled = others.filter(Boolean)
  if (others.length === 0) return false
  if (numberIn(first) !== undefined && filled.length === 0) return true
  if (!isValue(first) && row.cells.length < width) return false
  const values = filled.filter(isValue).length
  return values > 0 ? 2 * values >= filled.length : numberIn(first) === 0
}

/** The first row of a symmetric matrix repeats its first column too, but starts on the diagonal. */
function isNumberedHeader([first, ...body]: readonly Row[]): boolean {
  if (!first || body.length < 2) return false
  const labels = first.cells.filter(Boolean).slice(-body.length)
  const names = body.map(({ cells }) => cells[0] as string)
  const hasSpareColumn = body.some(({ cells }) => cells[body.length])
  if (new Set(labels).size < body.length || !labels.every((label) => /^\d+$/.test(label)))
    return false
  if (!hasSpareColumn) return isCounting(labels) && !first.cells[body.length]
  if (!first.cells[body.length] && first.cells[0])
    return areSame(labels, names) && isCounting(labels)
  const corner = first.cells[0] as string
  if (/\p{N}/u.test(corner) || (corner !== '' && isMissing(corner))) return false
  if (corner === body[0]?.cells[1]) return isCounting(labels) && isCounting(names)
  return areSame(labels, names) || isCounting(labels)
}

function areSame(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((label, place) => label === b[place])
}

function withoutPadding(cells: readonly string[], hosts: number): string[] {
  return cells.slice(0, Math.max(hosts, cells.findLastIndex(Boolean) + 1))
}

/** A spreadsheet sorts its rows and leaves its columns as they were. */
function inOrderOf(names: string[], header: string[], rows: Row[], { warn }: Reading): Row[] {
  const keys = header.map(nameKey)
  const columns = names.map((name) =>
    header.includes(name) ? header.indexOf(name) : keys.indexOf(nameKey(name)),
  )
  const moved = columns.filter((column, place) => column >= 0 && column !== place).length
  const isWhole = [header, ...rows.map(({ cells }) => cells)].every(
    ({ length }) => length === names.length,
  )
  const found = columns.filter((column) => column >= 0)
  if (moved === 0 || !isWhole || new Set(found).size < found.length) return rows
  if (columns.includes(-1)) {
    if (2 * found.length <= names.length) return rows
    const place = columns.indexOf(-1)
    const cause = `the columns are in another order than the rows, and none is named ${quoted(names[place] as string)}`
    throw new FormatError(cause, rows[place]?.line)
  }
  warn(`${counted(moved, 'column')} matched to rows by name, as their order differs`)
  return rows.map(({ line, cells }) => ({
    line,
    cells: columns.map((column) => cells[column] as string),
  }))
}
