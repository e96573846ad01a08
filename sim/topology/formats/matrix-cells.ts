// Finds the square of values in a matrix's rows, inside any title, header and column of names.

import { isMissing, isValue } from './delays.js'
import { counted, numberIn, type Reading } from './reading.js'
import { fromFirst, holdsForMost, type Row, trimmed, usualWidth } from './rows.js'

/** A row for each host, with its values in the order of the rows. Their count is not checked. */
export function matrixCells(all: readonly Row[], reading: Reading): Row[] {
  const indent = all.reduce(
    (least, { cells }) => Math.min(least, cells.findIndex(Boolean)),
    Infinity,
  )
  const rows = all.map(({ line, cells }) => ({ line, cells: cells.slice(indent) }))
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

/** 0, 1, 2 and so on, or the same from 1. */
function isCounting(labels: readonly string[]): boolean {
  return [0, 1].some((start) => labels.every((label, place) => label === String(start + place)))
}

function areSame(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((label, place) => label === b[place])
}

function withoutPadding(cells: readonly string[], hosts: number): string[] {
  return cells.slice(0, Math.max(hosts, cells.findLastIndex(Boolean) + 1))
}

/** A spreadsheet sorts its rows and leaves its columns as they were. */
function inOrderOf(names: string[], header: string[], rows: Row[], { warn }: Reading): Row[] {
  const columns = names.map((name) => header.indexOf(name))
  const moved = columns.filter((column, place) => column !== place).length
  if (moved === 0 || columns.includes(-1) || new Set(columns).size < names.length) return rows
  if (rows.some(({ cells }) => cells.length !== names.length)) return rows
  warn(`${counted(moved, 'column')} matched to rows by name, as their order differs`)
  return rows.map(({ line, cells }) => ({
    line,
    cells: columns.map((column) => cells[column] as string),
  }))
}
