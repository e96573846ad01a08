// Reads a square matrix of round trips: a line for each host, in milliseconds.

import { readFileSync } from 'node:fs'
import { decodeFileText } from '../../src/daemon/state/file-text.js'

const NUMBER = /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i

/** Throws an error that names the file, the line and the cause. */
export function readRttMatrix(path: string): number[][] {
  const lines = decodeFileText(readFileSync(path))
    .split(/\r\n?|\n/)
    .map((line, index) => ({ cells: cellsOf(line.trim()), where: `${path}, line ${index + 1}` }))
    .filter(({ cells }) => cells.some((cell) => cell !== ''))
  if (lines.length < 2) throw new Error(`${path} needs a line for each of two or more hosts`)

  const matrix = lines.map(({ cells, where }) =>
    cells.map((cell) => {
      if (NUMBER.test(cell)) return Number(cell)
      throw new Error(`${where}: ${JSON.stringify(cell)} is not a round trip in milliseconds`)
    }),
  )
  const odd = lines.find(({ cells }) => cells.length !== lines.length)
  if (odd) {
    throw new Error(`${odd.where} has ${odd.cells.length} values, for ${lines.length} hosts`)
  }
  return matrix
}

function cellsOf(line: string): string[] {
  const separator = ['\t', ';', ','].find((each) => line.includes(each)) ?? /\s+/
  const cells = line.replace(/[,;]+$/, '').split(separator)
  return cells.map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'))
}
