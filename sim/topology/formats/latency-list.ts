// Reads Rocketfuel's latency lists: `router router delay`, one way, in one direction or in both.

import type { PhysicalLink, RouterGraph } from '../network-map.js'
import { delaysIn, isValue } from './delays.js'
import { counted, FormatError, type Reading } from './reading.js'
import { routerGraphOf } from './router-graph.js'
import { fromFirst, type Row, trimmed } from './rows.js'

export function readLatencyList(all: readonly Row[], reading: Reading): RouterGraph {
  const rows = linkRows(all, reading)
  const places = new Map<string, number>()
  const placeOf = (name: string): number => {
    if (!places.has(name)) places.set(name, places.size)
    return places.get(name) as number
  }
  const lastCells = rows.map(({ line, cells }) => ({ line, cells: cells.slice(2) }))
  const delays = delaysIn(lastCells, 'delay', reading)
  const listed = rows.map(({ cells: [from, to] }, place) => ({
    a: placeOf(from as string),
    b: placeOf(to as string),
    delayMs: delays[place]?.[0] as number,
  }))
  const measured = listed.filter(({ delayMs }) => !Number.isNaN(delayMs))
  if (measured.length < listed.length) {
    reading.warn(`${counted(listed.length - measured.length, 'line')} without a delay left out`)
  }
  return routerGraphOf([...places.keys()], withDirectionsMerged(measured, reading), reading)
}

/** Each has three cells. A line that names a router of another line is no header. */
function linkRows(all: readonly Row[], reading: Reading): Row[] {
  const isLink = ({ cells }: Row) => cells.length === 3 && isValue(cells[2] as string)
  const filled = all.map(trimmed)
  const names = new Set(filled.filter(isLink).flatMap(({ cells }) => cells.slice(0, 2)))
  const isData = (row: Row) => isLink(row) || row.cells.slice(0, 2).some((cell) => names.has(cell))
  const rows = fromFirst(filled, isData, reading)
  const skipped = all.length - rows.length
  return rows.map(({ line, cells }, place) => {
    if (cells.length === 2 && all[skipped + place]?.cells.at(-1) === '') {
      return { line, cells: [...cells, ''] }
    }
    if (cells.length === 3 && cells[1] !== '') return { line, cells }
    const fields = counted(cells.filter(Boolean).length, 'field')
    throw new FormatError(`it has ${fields}, where a link has two routers and a delay`, line)
  })
}

function withDirectionsMerged(listed: readonly PhysicalLink[], { warn }: Reading): PhysicalLink[] {
  const links: PhysicalLink[] = []
  /** The places in `links` of those whose other direction has not come yet. */
  const waiting = new Map<string, number[]>()
  let uneven = 0
  for (const link of listed) {
    const place = waiting.get(`${link.b} ${link.a}`)?.pop()
    if (place === undefined) {
      const key = `${link.a} ${link.b}`
      if (!waiting.has(key)) waiting.set(key, [])
      waiting.get(key)?.push(links.push(link) - 1)
      continue
    }
    const opposite = links[place] as PhysicalLink
    if (opposite.delayMs !== link.delayMs) uneven++
    links[place] = { ...opposite, delayMs: (opposite.delayMs + link.delayMs) / 2 }
  }
  if (uneven > 0) warn(`${counted(uneven, 'link')} with unequal directions given their mean`)
  return links
}
