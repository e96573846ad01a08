// Reads a square matrix of round trips, and fills in those that were not measured.

import type { RttMatrix } from '../network-map.js'
import { largestComponent } from './components.js'
import { delaysIn, warnOfOddUnit } from './delays.js'
import { matrixCells } from './matrix-cells.js'
import { counted, FormatError, type Reading } from './reading.js'
import { type Row, usualWidth } from './rows.js'

/** NaN where a value is missing. */
type Matrix = number[][]

export function readRttMatrix(all: readonly Row[], reading: Reading): RttMatrix {
  const rows = matrixCells(all, reading)
  const stated = delaysIn(rows, 'round trip', reading)
  checkSquare(rows)
  const matrix = stated.map((row, from) =>
    row.map((ms, to) => (from === to ? 0 : ms > 0 ? ms : Number.NaN)),
  )
  const measured = matrix.flat().filter((ms) => ms > 0)
  if (measured.length === 0) throw new FormatError('it has no round trip between two hosts')
  const isComplete = measured.length === rows.length * (rows.length - 1)

  const onDiagonal = stated.filter((row, host) => (row[host] as number) > 0).length
  if (onDiagonal === rows.length && 2 * measured.length <= rows.length * (rows.length - 1)) {
    const cause =
      'half of it is empty and its diagonal is not 0, so it may be a triangle without one'
    throw new FormatError(`${cause}; put a 0 on the diagonal`, rows[0]?.line)
  }
  if (onDiagonal > 0) reading.warn(`${counted(onDiagonal, 'value')} on the diagonal taken as 0`)
  warnOfOddUnit(measured, reading)
  return { kind: 'matrix', roundTripsMs: isComplete ? matrix : completed(matrix, reading) }
}

function checkSquare(rows: readonly Row[]): void {
  const width = usualWidth(rows)
  const odd = rows.find(({ cells }) => cells.length !== width)
  if (odd) {
    const cause = `it has ${counted(odd.cells.length, 'value')}, where other lines have ${width}`
    throw new FormatError(cause, odd.line)
  }
  if (width !== rows.length) {
    const shape = `${counted(rows.length, 'line')} of ${counted(width, 'value')}`
    throw new FormatError(`it ends after ${shape}, and a matrix must be square`, rows.at(-1)?.line)
  }
}

function completed(matrix: Matrix, reading: Reading): Matrix {
  const mirrored = fill(matrix, (from, to) => matrix[to]?.[from] as number)
  if (mirrored > 0) {
    reading.warn(`${counted(mirrored, 'missing or zero value')} taken from the opposite direction`)
  }
  const neighbours = matrix.map((row) => [...row.keys()].filter((to) => (row[to] as number) > 0))
  const hosts = largestComponent(neighbours, 'hosts', reading)
  const kept = hosts.map((from) => hosts.map((to) => matrix[from]?.[to] as number))

  let relayed = 0
  for (let count = 1; count > 0; relayed += count) {
    count = fill(kept, (from, to) => quickestRelayed(kept, from, to))
  }
  if (relayed > 0) {
    reading.warn(
      `${counted(relayed, 'value')} missing both ways taken from the quickest path through another host`,
    )
  }
  return kept
}

/** Each estimate sees the matrix as it was before any. Gives how many there were. */
function fill(matrix: Matrix, estimate: (from: number, to: number) => number): number {
  let count = 0
  const filled = matrix.map((row, from) =>
    row.map((ms, to) => {
      if (!Number.isNaN(ms)) return ms
      const estimated = estimate(from, to)
      if (!Number.isNaN(estimated)) count++
      return estimated
    }),
  )
  for (const [from, row] of filled.entries()) matrix[from] = row
  return count
}

function quickestRelayed(matrix: Matrix, from: number, to: number): number {
  const firstLegs = matrix[from] as number[]
  let leastMs = Infinity
  for (let relay = 0; relay < matrix.length; relay++) {
    const ms = (firstLegs[relay] as number) + (matrix[relay]?.[to] as number)
    if (ms < leastMs) leastMs = ms
  }
  return leastMs < Infinity ? leastMs : Number.NaN
}
