// The page's script: asks the node for a snapshot each second, and shows it. This folder runs in
// the browser, so it may import only types from outside.

import type { Snapshot } from '../snapshot.js'
import { show } from './dom.js'
import { failovers, figures, flows, links, warnings } from './lists.js'
import { neighbourMap } from './map.js'
import { badge, neighboursOf } from './marks.js'
import { linkPlots } from './plots.js'
import { routingTable } from './routing-table.js'

const REFRESH_MS = 1000
const ANSWER_LIMIT_MS = 5000

let previous: Snapshot | undefined
let refreshNow = (): void => {}

addEventListener('hashchange', () => refreshNow())
for (;;) {
  if (!document.hidden || !previous) await refresh()
  await new Promise<void>((resolve) => {
    refreshNow = resolve
    setTimeout(resolve, REFRESH_MS)
  })
}

async function refresh(): Promise<void> {
  const snapshot = await fetchSnapshot().catch(() => undefined)
  document.body.classList.toggle('stale', !snapshot)
  show('connection', snapshot ? badge('up', 'live') : badge('down', 'the node does not answer'))
  if (snapshot) render(snapshot)
  previous = snapshot
}

async function fetchSnapshot(): Promise<Snapshot | undefined> {
  const query = new URLSearchParams({ link: location.hash.slice(1) })
  const signal = AbortSignal.timeout(ANSWER_LIMIT_MS)
  const response = await fetch(`snapshot.json?${query}`, { signal })
  return response.ok ? response.json() : undefined
}

function render(snapshot: Snapshot): void {
  const { status, plotted } = snapshot
  const neighbours = neighboursOf(status)
  document.title = `Tapestry ${status.guid.slice(0, 8)}`
  show('guid', status.guid)
  show('figures', ...figures(snapshot, previous))
  show('map', ...neighbourMap([...neighbours.values()], plotted?.guid))
  show('plots', ...linkPlots(plotted, status.links))
  show('table', routingTable(status, neighbours))
  show('flows', flows(status))
  show('failovers', failovers(snapshot))
  show('warnings', warnings(snapshot))
  show('links', links(status))
}
