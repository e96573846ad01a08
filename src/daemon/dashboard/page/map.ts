// The neighbours round this node, in the order of their GUIDs and as far out as they are slow.

import type { Guid } from '../../../core/base/guid.js'
import { html, svg } from './dom.js'
import { badge, describe, duration, type Neighbour, SHAPES, type State } from './marks.js'

const INNER_RADIUS = 85
const OUTER_RADIUS = 140
/** In radians, left free at the top for the rings' labels. */
const GAP = 0.5
const RINGS_MS = [1, 10, 100, 1000]
/** More names than this would overlap, so then only those that matter have one. */
const MAX_NAMED = 24

export function neighbourMap(neighbours: Neighbour[], chosen: Guid | undefined): Element[] {
  const slowestMs = Math.max(10, ...neighbours.map(({ rtt }) => rtt ?? 0))
  const rings = RINGS_MS.filter((ms) => ms < 10 * slowestMs)
  const edgeMs = Math.max(...rings)
  const radiusOf = (ms: number | null) => {
    const share = Math.log1p(Math.min(ms ?? edgeMs, edgeMs)) / Math.log1p(edgeMs)
    return INNER_RADIUS + share * (OUTER_RADIUS - INNER_RADIUS)
  }
  const spokes = neighbours
    .toSorted((a, b) => a.guid.localeCompare(b.guid))
    .map((neighbour, place, { length }) =>
      spoke(neighbour, {
        angle: GAP / 2 + ((2 * Math.PI - GAP) * (place + 0.5)) / length,
        radius: radiusOf(neighbour.rtt),
        isChosen: neighbour.guid === chosen,
        isCrowded: length > MAX_NAMED,
      }),
    )
  const map = svg(
    'svg',
    { class: 'map', viewBox: '-220 -165 440 330', 'aria-label': 'Map of the neighbours' },
    svg('g', {}, ...rings.flatMap((ms) => ring(ms, radiusOf(ms)))),
    svg('circle', { class: 'self', r: 12 }, svg('title', {}, 'This node')),
    ...spokes,
  )
  const legend = (Object.keys(SHAPES) as State[]).map((state) => badge(state))
  return [map, html('p', { class: 'legend' }, ...legend)]
}

function ring(ms: number, radius: number): Element[] {
  return [
    svg('circle', { class: 'grid', r: radius }),
    svg('text', { y: -radius - 3, 'text-anchor': 'middle' }, duration(ms)),
  ]
}

interface Placing {
  angle: number
  radius: number
  isChosen: boolean
  isCrowded: boolean
}

function spoke(neighbour: Neighbour, { angle, radius, isChosen, isCrowded }: Placing): Element {
  const { guid, state } = neighbour
  const [east, south] = [Math.sin(angle), -Math.cos(angle)]
  const at = (distance: number) => `${distance * east} ${distance * south}`
  const name = { x: 34 * east, y: 22 * south + 4, 'text-anchor': 'middle' }
  const isNamed = !isCrowded || isChosen || state !== 'up'
  return svg(
    'a',
    { href: `#${guid}`, class: state, 'aria-current': isChosen ? 'true' : undefined },
    svg('title', {}, describe(neighbour)),
    svg('path', { class: 'spoke', d: `M${at(15)}L${at(radius - 11)}` }),
    svg(
      'g',
      { transform: `translate(${at(radius)})` },
      svg('circle', { class: 'halo', r: 11 }),
      svg('path', { class: 'shape', d: SHAPES[state] }),
      svg('text', name, isNamed ? guid.slice(0, 4) : ''),
    ),
  )
}
