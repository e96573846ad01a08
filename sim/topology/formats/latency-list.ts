// Reads Rocketfuel's latency lists: `router router delay`, one way, in one direction or in both.

import type { PhysicalLink, RouterGraph } from '../network-map.js'
import { delaysIn, isValue } from './delays.js'
import { headerOf, type LinkColumns, linkColumns } from './link-columns.js'
import { nameKey } from './names.js'
import { counted, FormatError, numberIn, quoted, type Reading } from './reading.js'
import { routerGraphOf } from './router-graph.js'
import { fromFirst, type Row, unindented } from './rows.js'

const OTHER_UNIT = /^(s|secs?|seconds|[uµμn]s|usecs?|microseconds)$/i

export function readLatencyList(all: readonly Row[], reading: Reading): RouterGraph {
  const rows = linkRows(unindented(all), reading)
  const { names, placeOf } = routersIn(rows, reading)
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
  return routerGraphOf(names, withDirectionsMerged(measured, reading), reading)
}

/** Each has three cells: two routers and a delay. */
function linkRows(all: readonly Row[], reading: Reading): Row[] {
  const hasNumber = ({ cells }: Row) =>
    cells.filter(Boolean).length >= 3 && cells.some((cell) => numberIn(cell) !== undefined)
  const header = headerOf(all)
  const body = all.filter((row) => row.line > (header?.line ?? 0) && hasNumber(row))
  const columns = linkColumns(body, header?.cells ?? [])
  const { from, to, delay } = columns

  // A line that names a router of another line is no title, however broken it is.
  const isLink = (row: Row) => hasNumber(row) && numberIn(row.cells[delay] ?? '') !== undefined
  const endsOf = ({ cells }: Row) => [cells[from], cells[to]].flatMap((cell) => cell || [])
  const names = new Set(body.filter(isLink).flatMap(endsOf))
  const isData = (row: Row) =>
    row.line > (header?.line ?? 0) && (isLink(row) || endsOf(row).some((name) => names.has(name)))
  const rows = fromFirst(all, isData, reading)

  const isSpare = (cell: string, column: number) => cell && ![from, to, delay].includes(column)
  if (from !== 0 || to !== 1 || delay !== 2 || rows.some(({ cells }) => cells.some(isSpare))) {
    reading.warn(
      `columns ${from + 1} and ${to + 1} taken as the routers and ${delay + 1} as the delay; any others are left out`,
    )
  }
  warnOfHeading(header?.cells[delay] ?? '', reading)
  return rows.map((row) => linkIn(row, columns, header?.cells ?? []))
}

function linkIn({ line, cells }: Row, columns: LinkColumns, header: readonly string[]): Row {
  const [from, to, delay] = [cells[columns.from], cells[columns.to], cells[columns.delay]]
  if (!from || !to || delay === undefined) {
    const fields = counted(cells.filter(Boolean).length, 'field')
    throw new FormatError(`it has ${fields}, where a link has two routers and a delay`, line)
  }
  const next = columns.delay + 1
  const after = next === columns.from || next === columns.to ? '' : (cells[next] ?? '')
  if (!isValue(delay) && numberIn(after) !== undefined) {
    const cause = `${quoted(delay)} is not a delay; quote any name that has the separator in it`
    throw new FormatError(cause, line)
  }
  if (!header[next] && numberIn(after) !== undefined) {
    const cause = `the delay ${quoted(delay)} is followed by ${quoted(after)}, which may be a part of it`
    throw new FormatError(
      `${cause}; use a point for decimals, and start a remark with a word`,
      line,
    )
  }
  if (OTHER_UNIT.test(after) && after !== 'US') {
    const cause = `${quoted(after)} after the delay looks like a unit`
    throw new FormatError(`${cause}; leave it out, and give the unit with --unit`, line)
  }
  return { line, cells: [from, to, delay] }
}

function warnOfHeading(heading: string, { unit, warn }: Reading): void {
  const words = heading.split(/\P{L}+/u)
  if (/rtt|ping|round.?trip/i.test(heading)) {
    warn(`the column ${quoted(heading)} is read as one-way delays; halve it if it has round trips`)
  }
  if (!unit && words.some((word) => OTHER_UNIT.test(word))) {
    warn(`the column ${quoted(heading)} is read as milliseconds; say --unit if it is not`)
  }
}

/** A router keeps the first spelling of its name. */
function routersIn(rows: readonly Row[], { warn }: Reading) {
  const names: string[] = []
  const places = new Map<string, number>()
  const respelled = new Map<string, string>()
  for (const { cells, line } of rows) {
    const [from = '', to = ''] = cells
    if (from !== to && nameKey(from) === nameKey(to)) {
      const cause = `${quoted(from)} and ${quoted(to)} may be one router or two`
      throw new FormatError(`${cause}; let names differ in more than case or spacing`, line)
    }
    for (const name of [from, to]) {
      const place = places.get(nameKey(name)) ?? names.push(name) - 1
      places.set(nameKey(name), place)
      if (names[place] !== name) respelled.set(name, names[place] as string)
    }
  }
  const [example] = respelled
  if (example) {
    const [other, first] = example.map(quoted)
    warn(`${counted(respelled.size, 'name')} matched to another spelling, as ${other} to ${first}`)
  }
  return { names, placeOf: (name: string) => places.get(nameKey(name)) as number }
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
