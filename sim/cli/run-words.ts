// A run in words: its map, the command that repeats it, and its findings for a terminal.

import { formatTable } from '../../src/cli/format.js'
import type { Findings } from '../experiment.js'
import { counted } from '../topology/formats/reading.js'
import type { NetworkMap } from '../topology/network-map.js'

const NOTE_COLUMNS = 100

export const KINDS = {
  matrix: 'a matrix of round trips',
  routers: 'a graph of routers',
  ases: 'a graph of ASes',
}

export function describeMap(map: NetworkMap): string {
  if (map.kind === 'matrix')
    return `round trips between ${counted(map.roundTripsMs.length, 'host')}`
  if (map.kind === 'ases') return counted(map.numbers.length, 'AS', 'ASes')
  return `${counted(map.routers.length, 'router')} and ${counted(map.links.length, 'link')}`
}

/** Fit to be pasted into a POSIX shell. */
export function commandOf(
  name: string,
  flags: Record<string, string | number | undefined>,
): string {
  const words = Object.entries(flags).flatMap(([flag, value]) =>
    value === undefined ? [] : [`--${flag}`, String(value)],
  )
  const quote = (word: string) =>
    /^[\w./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`
  return ['tapestry-sim', name, ...words.map(quote)].join(' ')
}

export function linesOf({ tables, notes = [] }: Findings): string[] {
  const blocks = tables.map(({ title, columns, rows }) => [
    title,
    ...formatTable([columns, ...rows]),
  ])
  if (notes.length > 0) blocks.push(notes.flatMap(wrapped))
  return blocks.flatMap((block, place) => (place === 0 ? block : ['', ...block]))
}

function wrapped(note: string): string[] {
  const lines = ['-']
  for (const word of note.split(' ')) {
    if ((lines.at(-1) as string).length + word.length >= NOTE_COLUMNS) lines.push(' ')
    lines[lines.length - 1] += ` ${word}`
  }
  return lines
}
