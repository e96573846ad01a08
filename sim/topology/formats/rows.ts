// Splits the lines of a file into cells.

export interface Row {
  readonly line: number
  readonly cells: readonly string[]
}

export function rowsOf(text: string): Row[] {
  return text
    .split(/\r\n?|\n/)
    .map((each, place) => ({ line: place + 1, cells: each.trim().split(/[|\s]+/) }))
    .filter(({ cells }) => cells[0] !== '' && !cells[0]?.startsWith('#'))
}
