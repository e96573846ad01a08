// How a neighbour is shown: each state has a shape and a word as well as a colour.

import type { Guid } from '../../../core/base/guid.js'
import type { LinkState, Status } from '../../../core/base/types.js'
import { type Content, html, svg } from './dom.js'

export type State = LinkState | 'relayed'

export interface Neighbour {
  guid: Guid
  state: State
  rtt: number | null
}

/** A disc, a triangle, a cross and a diamond. */
export const SHAPES: Record<State, string> = {
  up: 'M-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0',
  suspect: 'M0-7 7 6H-7z',
  down: 'M-7-4-4-7 0-3 4-7 7-4 3 0 7 4 4 7 0 3-4 7-7 4-3 0z',
  relayed: 'M0-6 6 0 0 6-6 0z',
}

/** Those with a link, and the table's entries that have none. */
export function neighboursOf({ table, links }: Status): Map<Guid, Neighbour> {
  const entries = table
    .flatMap((slot) => slot.entries)
    .map(({ guid, reach, rtt }): Neighbour => {
      return { guid, rtt, state: reach === 'none' ? 'down' : 'relayed' }
    })
  return new Map([...entries, ...links].map((each) => [each.guid, each]))
}

export function badge(state: State, words: string = state): Element {
  const shape = svg('path', { class: 'shape', d: SHAPES[state] })
  const mark = svg('svg', { class: 'mark', viewBox: '-7 -7 14 14', 'aria-hidden': 'true' }, shape)
  return html('span', { class: `state ${state}` }, mark, words)
}

/** Following it plots that neighbour's link. */
export function peerLink(guid: Guid, label: Content = guid.slice(0, 8)): Element {
  return html('a', { href: `#${guid}`, title: guid }, label)
}

export function describe({ guid, state, rtt }: Neighbour): string {
  return `${guid}: ${state}, ${duration(rtt)}`
}

const FIGURE = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 })

export function figure(value: number): string {
  return FIGURE.format(value)
}

export function duration(ms: number | null): string {
  if (ms === null) return '–'
  return ms < 1000 ? `${figure(Number(ms.toFixed(2)))} ms` : `${figure(ms / 1000)} s`
}

export function percent(share: number): string {
  return `${figure(100 * share)}%`
}
