// Splits the lines of a file into cells, at whichever separator it uses.

import { counted, numberIn, type Reading } from './reading.js'

export interface Row {
  /** From 1. */
  readonly line: number
  /** Trimmed, and without their quotes. */
  readonly cells: readonly string[]
}

/** Comments (but not a spreadsheet's errors), its hint and empty rows, and Markdown's rules. */
const NO_DATA =
  /^\s*"?#(?!N\/A|[A-Z/0]+[!?])|^```|^"?sep=|^[\s,;|"]*$|^[\s:|+=-]*[=-]{3}[\s:|+=-]*$/
/** These are not used for anything else. Commas and spaces are, in numbers and in names. */
const SURE_SEPARATORS = ['|', '\t', ';']
const SAMPLED_LINES = 40

export function rowsOf(text: string): { rows: Row[]; separator: string } {
  const lines = text
    .replaceAll('\u2212', '-')
    .split(/\r\n?|\n/)
    .map((each, place) => ({ line: place + 1, text: each }))
    .filter((each) => !NO_DATA.test(each.text))
  const separator = separatorOf(lines.slice(-SAMPLED_LINES).map((each) => each.text))
  const rows = lines.map((each) => ({ line: each.line, cells: cellsOf(each.text, separator) }))
  return { rows, separator }
}

/** For the formats in which an empty cell at either end means nothing. */
export function trimmed({ line, cells }: Row): Row {
  return { line, cells: cells.slice(cells.findIndex(Boolean), cells.findLastIndex(Boolean) + 1) }
}

/** Leaves out the empty columns at the left. */
export function unindented(rows: readonly Row[]): Row[] {
  const indent = rows.reduce(
    (least, row) => Math.min(least, row.cells.findIndex(Boolean)),
    Infinity,
  )
  return rows.map(({ line, cells }) => ({ line, cells: cells.slice(Math.max(indent, 0)) }))
}

/** 0, 1, 2 and so on, or the same from 1. */
export function isCounting(labels: readonly string[]): boolean {
  return [0, 1].some((start) => labels.every((label, place) => label === String(start + place)))
}

/** Leaves out the title and the header, and says so. */
export function fromFirst(
  rows: readonly Row[],
  isData: (row: Row) => boolean,
  { warn }: Reading,
): Row[] {
  const first = Math.max(rows.findIndex(isData), 0)
  if (first > 0) {
    warn(`${counted(first, 'line')} before line ${rows[first]?.line} taken as a title or a header`)
  }
  return rows.slice(first)
}

export function holdsForMost<T>(items: readonly T[], holds: (item: T) => boolean): boolean {
  return 2 * items.filter(holds).length > items.length
}

/** The commonest number of cells, and the larger among equals. */
export function usualWidth(rows: readonly Row[]): number {
  const counts = new Map<number, number>()
  for (const { cells } of rows) counts.set(cells.length, (counts.get(cells.length) ?? 0) + 1)
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0
}

/** Between spaces and commas, the one that yields more numbers wins. */
function separatorOf(lines: readonly string[]): string {
  const numbered = lines.filter((line) => /\d/.test(line))
  const sure = SURE_SEPARATORS.find((each) =>
    holdsForMost(numbered, (line) =>
      line
        .replace(/"[^"]*"/g, '""')
        .trim()
        .includes(each),
    ),
  )
  if (sure) return sure
  const cellsAt = (separator: string) => numbered.flatMap((line) => cellsOf(line, separator))
  const numbersAt = (separator: string) =>
    cellsAt(separator).filter((cell) => numberIn(cell) !== undefined).length
  // A remark may have numbers between its spaces, but a decimal comma never has another after it.
  if (holdsForMost(numbered, (line) => /,\s*[\d.]+\s*,/.test(line))) return ','
  const lead = numbersAt(' ') - numbersAt(',')
  return lead > 0 || (lead === 0 && !holdsForMost(numbered, (line) => /,\s/.test(line))) ? ' ' : ','
}

function cellsOf(line: string, separator: string): string[] {
  const isSpaced = separator === ' '
  if (!line.includes('"')) {
    return isSpaced ? line.trim().split(/\s+/) : line.split(separator).map((cell) => cell.trim())
  }
  const cells = ['']
  const parts = line.split('"')
  for (const [place, part] of parts.entries()) {
    const isQuoted = place % 2 === 1 && place < parts.length - 1
    const [first, ...others] = isQuoted ? [part] : part.split(isSpaced ? /\s+/ : separator)
    cells[cells.length - 1] += first as string
    for (const other of others) cells.push(other)
  }
  return cells.map((cell) => cell.trim()).filter((cell) => !isSpaced || cell !== '')
}
