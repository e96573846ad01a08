// Tables as Markdown, and back.

import type { Table } from '../../../sim/experiment.js'

export function markdownOf({ title, columns, rows }: Table): string {
  const lineOf = (cells: readonly string[]) =>
    `|${cells.map((cell) => (cell ? ` ${escaped(cell)} ` : ' ')).join('|')}|`
  const lines = [lineOf(columns), `|${'---|'.repeat(columns.length)}`, ...rows.map(lineOf)]
  return [...(title ? [`*${escaped(title)}*`, ''] : []), ...lines].join('\n')
}

/** The cell under that heading, in the first row that has that label. */
export function cellIn(markdown: string, label: string, heading: string): string | undefined {
  for (const paragraph of markdown.split('\n\n')) {
    const [headings, ...rows] = paragraph
      .split('\n')
      .map((line) => line.split(/(?<!\\)\|/).map((cell) => cell.trim()))
    const cell = rows.find((row) => row.includes(label))?.[headings.indexOf(heading)]
    if (cell) return cell
  }
  return undefined
}

function escaped(text: string): string {
  return text.replace(/[|<]/g, '\\$&')
}
