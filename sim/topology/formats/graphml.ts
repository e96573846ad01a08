// Reads GraphML as the Topology Zoo writes it. A link's delay comes from the places of its ends.

import type { RouterGraph } from '../network-map.js'
import { LOCAL_DELAY_MS } from '../topology.js'
import { fibreDelayMs, type Place, placeAmongNeighbours } from './coordinates.js'
import { type Element, elementsOf } from './graphml-elements.js'
import { counted, FormatError, numberIn, quoted, type Reading, UNITS } from './reading.js'
import { neighboursOf, routerGraphOf } from './router-graph.js'

export function readGraphml(text: string, reading: Reading): RouterGraph {
  const { nodes, edges } = elementsOf(text)
  const routers = new Map<string, number>()
  for (const { attributes, line } of nodes) {
    const { id } = attributes
    if (id === undefined) throw new FormatError('a node has no id', line)
    if (routers.has(id)) throw new FormatError(`a second node has the id ${quoted(id)}`, line)
    routers.set(id, routers.size)
  }
  const endOf = ({ attributes, line }: Element, end: 'source' | 'target'): number => {
    const id = attributes[end]
    if (id === undefined) throw new FormatError(`an edge has no ${end}`, line)
    const router = routers.get(id)
    if (router === undefined) throw new FormatError(`no node has the id ${quoted(id)}`, line)
    return router
  }
  const listed = edges.map((edge) => ({
    a: endOf(edge, 'source'),
    b: endOf(edge, 'target'),
    stated: numberOf(edge, ['latency', 'delay'], 0, Infinity),
  }))

  const known = nodes.map(placeOf)
  const places = placeAmongNeighbours(known, neighboursOf(nodes.length, listed))
  const unplaced = known.filter((place) => !place).length
  if (listed.some(({ stated }) => stated === undefined)) {
    if (unplaced === nodes.length) {
      throw new FormatError(
        'no node has a Latitude and a Longitude, and not every edge has a latency',
      )
    }
    if (unplaced > 0) {
      reading.warn(
        `${counted(unplaced, 'node')} without coordinates put in the middle of the neighbours that have them`,
      )
    }
  }
  if (reading.unit && listed.every(({ stated }) => stated === undefined)) {
    reading.warn('--unit has no effect, as its delays come from coordinates')
  }

  const links = listed.flatMap(({ a, b, stated }) => {
    if (stated !== undefined) return { a, b, delayMs: stated * UNITS[reading.unit ?? 'ms'] }
    const [from, to] = [places[a], places[b]]
    return from && to ? { a, b, delayMs: Math.max(fibreDelayMs(from, to), LOCAL_DELAY_MS) } : []
  })
  if (links.length < listed.length) {
    reading.warn(
      `${counted(listed.length - links.length, 'link')} left out, in parts with no coordinates at all`,
    )
  }
  const names = nodes.map(({ data, attributes }) => data.get('label')?.text || `${attributes.id}`)
  return routerGraphOf(names, links, reading)
}

function placeOf(node: Element): Place | undefined {
  const latitude = numberOf(node, ['latitude', 'lat'], -90, 90)
  const longitude = numberOf(node, ['longitude', 'lon', 'lng'], -180, 360)
  return latitude === undefined || longitude === undefined ? undefined : { latitude, longitude }
}

/** The value under the first of those names that has one. */
function numberOf(
  { data }: Element,
  names: string[],
  least: number,
  most: number,
): number | undefined {
  const datum = names.map((name) => data.get(name)).find((each) => each?.text)
  if (!datum) return undefined
  const value = numberIn(datum.text)
  if (value !== undefined && value >= least && value <= most) return value
  const range = most === Infinity ? `of ${least} or more` : `from ${least} to ${most}`
  throw new FormatError(`${quoted(datum.text)} is not a ${names[0]} ${range}`, datum.line)
}
