// Reads Rocketfuel's latency lists: `router router delay`, one way, with a line for each direction.

import type { RouterGraph } from '../network-map.js'
import { counted, FormatError, quoted, type Reading, UNITS } from './reading.js'
import { pairOf, routerGraphOf } from './router-graph.js'
import type { Row } from './rows.js'

export function readLatencyList(rows: readonly Row[], reading: Reading): RouterGraph {
  const places = new Map<string, number>()
  const placeOf = (name: string): number => {
    if (!places.has(name)) places.set(name, places.size)
    return places.get(name) as number
  }
  const links = rows.map(({ cells, line }) => {
    const [from = '', to = '', delay = ''] = cells
    if (cells.length !== 3) throw new FormatError(`it has ${counted(cells.length, 'field')}`, line)
    if (!(Number(delay) >= 0)) throw new FormatError(`${quoted(delay)} is not a delay`, line)
    return {
      a: placeOf(from),
      b: placeOf(to),
      delayMs: Number(delay) * UNITS[reading.unit ?? 'ms'],
    }
  })
  const once = new Map(links.map((link) => [pairOf(link), link]))
  return routerGraphOf([...places.keys()], [...once.values()], reading)
}
