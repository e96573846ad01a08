// The routing table: a row for each level, and a column for each digit.

import type { Guid } from '../../../core/base/guid.js'
import type { Status } from '../../../core/base/types.js'
import { html } from './dom.js'
import { badge, describe, type Neighbour } from './marks.js'

const DIGITS = [...'0123456789abcdef']

export function routingTable({ guid, table }: Status, neighbours: Map<Guid, Neighbour>): Element {
  const cell = (level: number, digit: number): Element => {
    if (guid[level] === DIGITS[digit]) return html('td', { class: 'own' }, 'self')
    const slot = table.find((each) => each.level === level && each.digit === digit)
    const entries = slot?.entries.flatMap((entry) => neighbours.get(entry.guid) ?? []) ?? []
    const look = entries[0] && `filled ${entries[0].state}`
    return html('td', { class: look }, ...entries.map((each) => entry(each, level)))
  }
  const levels = 1 + Math.max(0, ...table.map(({ level }) => level))
  const rows = Array.from({ length: levels }, (_, level) => {
    const prefix = html('th', { scope: 'row' }, html('code', {}, `${guid.slice(0, level)}*`))
    return html('tr', {}, prefix, ...DIGITS.map((_, digit) => cell(level, digit)))
  })
  const heads = ['Prefix', ...DIGITS].map((each) => html('th', { scope: 'col' }, each))
  return html('table', {}, html('thead', {}, html('tr', {}, ...heads)), html('tbody', {}, ...rows))
}

function entry(neighbour: Neighbour, level: number): Element {
  const { guid, state } = neighbour
  // Deep in the table, the digits that tell entries apart come after the first four.
  const name = level < 3 ? guid.slice(0, 4) : `…${guid.slice(level, level + 3)}`
  return html('a', { href: `#${guid}`, title: describe(neighbour) }, badge(state, name))
}
