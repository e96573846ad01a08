// The page's plain parts: headline figures, flows, failovers, warnings and links.

import type { Counters } from '../../../core/base/counters.js'
import type { Guid } from '../../../core/base/guid.js'
import type { ProtectionState, Status } from '../../../core/base/types.js'
import type { Snapshot } from '../snapshot.js'
import { type Content, faint, html, table } from './dom.js'
import { badge, duration, figure, peerLink, percent, type State } from './marks.js'

const FLOW_MARKS: Record<ProtectionState, [State, string]> = {
  single: ['up', 'on one path'],
  double: ['suspect', 'on two paths'],
  'at-risk': ['down', 'at risk'],
  closed: ['relayed', 'closed'],
}

export function figures(now: Snapshot, before: Snapshot | undefined): Element[] {
  const { links, counters } = now.status
  const rate = (name: keyof Counters, scale = 1): string => {
    // A node that has restarted has a new clock and new counts.
    if (!before || before.takenAtMs >= now.takenAtMs) return '–'
    const count = Math.max(counters[name] - before.status.counters[name], 0)
    return figure(Math.round((10_000 * count) / scale / (now.takenAtMs - before.takenAtMs)) / 10)
  }
  const up = links.filter(({ state }) => state === 'up').length
  const tiles: Array<[string, string, string]> = [
    ['Links up', String(up), `of ${links.length}`],
    ['Messages sent', rate('messagesSent'), 'a second'],
    ['Messages received', rate('messagesDelivered'), 'a second'],
    ['Traffic out', rate('bytesSent', 1024), 'KiB/s'],
    ['Failovers', String(counters.failovers), 'in all'],
    ['Warnings', String(now.warnings.length), ''],
  ]
  return tiles.map(([name, value, unit]) =>
    html('div', {}, html('dt', {}, name), html('dd', {}, value, html('small', {}, unit))),
  )
}

export function flows({ flows, paths, groups }: Status): Element {
  const guarded = flows.map(({ guid, state, reason, path, standby, maxInterruption }) => {
    const [mark, words] = FLOW_MARKS[state]
    return [
      peerLink(guid),
      `protected, ${duration(maxInterruption)}`,
      badge(mark, reason ? `${words} (${reason})` : words),
      `${route(path?.slice(0, -1))}; standby ${route(standby?.slice(0, -1))}`,
    ]
  })
  const steered = paths.flatMap(({ guid, choices, paths }) =>
    choices.map(({ prefer, relay }) => [
      peerLink(guid),
      named('best ', typeof prefer === 'string' ? prefer : prefer.metric),
      duration(paths.find((path) => path.relay === relay)?.latency ?? null),
      route(relay ? [relay] : []),
    ]),
  )
  const joined = groups.map(({ name, reliable, parent, edges }) => [
    named('', name),
    reliable ? 'reliable group' : 'group',
    edges.some(({ congested }) => congested) ? badge('suspect', 'congested') : badge('up', 'clear'),
    parent ? `parent ${parent.slice(0, 8)}` : 'top of the tree',
  ])
  const rows = [...guarded, ...steered, ...joined]
  return table(['With', 'Kind', 'State', 'Path'], rows, 'No protected flow, chosen path or group.')
}

export function failovers({ failovers }: Snapshot): Element {
  const rows = failovers.map(({ time, peer, explanation, durationMs, outcome }) => [
    new Date(time).toLocaleTimeString([], { hourCycle: 'h23' }),
    peerLink(peer),
    explanation,
    outcome === null
      ? badge('down', 'ongoing')
      : badge(outcome === 'closed' ? 'relayed' : 'up', `${outcome} in ${duration(durationMs)}`),
  ])
  return table(['Time', 'Neighbour', 'Cause', 'Outcome'], rows, 'None since the node started.')
}

export function warnings({ warnings }: Snapshot): Element {
  const rows = warnings.map(({ message, advice }) => [message, advice])
  return table(['Finding', 'Advice'], rows, 'None.')
}

export function links({ links }: Status): Element {
  const rows = links
    .toSorted((a, b) => a.guid.localeCompare(b.guid))
    .map(({ guid, state, role, transport, endpoint, rtt, delivery }) => [
      peerLink(guid),
      badge(state),
      role,
      transport,
      endpoint === null ? faint('–') : named('', endpoint),
      duration(rtt),
      percent(1 - delivery),
    ])
  const heads = ['Neighbour', 'State', 'Role', 'Transport', 'Endpoint', 'Round trip', 'Loss']
  return table(heads, rows, 'None.')
}

function route(relays: readonly Guid[] | undefined): string {
  if (!relays) return 'none'
  return relays.length > 0 ? `via ${relays.map((guid) => guid.slice(0, 8)).join(', ')}` : 'direct'
}

/** Isolated, so that a name cannot reverse the direction of the text round it. */
function named(prefix: string, name: string): Content {
  return html('span', {}, prefix, html('bdi', {}, name))
}
