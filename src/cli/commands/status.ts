// `tapestry status`: the running node's links, table, traffic, paths, flows, tunnels, files and groups.

import type { Command } from 'commander'
import type {
  FlowStatus,
  GroupStatus,
  LinkStatus,
  PathStatus,
  SlotStatus,
} from '../../core/base/types.js'
import { withDaemon } from '../../daemon/control/client.js'
import { CAUSE_WORDS, type Failover } from '../../daemon/failovers.js'
import type { FileStatus } from '../../daemon/files/publications.js'
import type { FilesOperation } from '../../daemon/operations/files.js'
import type { DaemonStatus, StatusOperation } from '../../daemon/operations/status.js'
import type { TunnelsOperation } from '../../daemon/operations/tunnels.js'
import type { TunStatus } from '../../daemon/tun/tun.js'
import type { Warning } from '../../daemon/warnings.js'
import { jsonOption, type ReportOptions, stateFolderOf } from '../arguments.js'
import { describePath, describeRelays, describeState } from '../flow-words.js'
import { formatBytes, formatMs, formatShare, formatTable } from '../format.js'
import { print, printJson } from '../output.js'
import { tunnelTable } from '../tunnel-words.js'

const FILES_SHOWN = 20
const FAILOVERS_SHOWN = 5

export function addStatus(program: Command): void {
  program
    .command('status')
    .description("show the node's links, routing table, traffic, paths, tunnels, files and groups")
    .addOption(jsonOption())
    .action(async ({ json }: ReportOptions, command: Command) => {
      const files: FileStatus[] = []
      const onEvent = (batch: FileStatus[]) => void files.push(...batch)
      const status = await withDaemon(stateFolderOf(command), async (daemon) => {
        await daemon.call<FilesOperation>('files', {}, { onEvent })
        const tunnels = await daemon.call<TunnelsOperation>('tunnels', {})
        return { ...(await daemon.call<StatusOperation>('status', {})), tunnels }
      })
      if (json) return printJson({ ...status, files })
      await print(
        ...summary(status),
        // A node that has not been restarted since an upgrade may have neither list.
        ...warnings(status.warnings ?? []),
        ...links(status.links),
        ...failovers(status.failovers ?? []),
        ...table(status.guid, status.table),
        ...paths(status.paths),
        ...flows(status.flows),
        ...tunnelTable(status.tunnels),
        ...published(files),
        ...groups(status.groups),
      )
    })
}

function summary(status: DaemonStatus): string[] {
  const { guid, joined, addresses, aliases, links, objects, counters } = status
  const up = links.filter(({ state }) => state === 'up').length
  const { messagesSent, messagesDelivered, malformed, unauthenticated, replayed } = counters
  return formatTable([
    ['GUID', guid],
    ...aliases.map((alias) => ['Alias', alias]),
    ...addresses.map((address) => ['Address', address]),
    ['Overlay', status.isPrivate ? 'private' : 'open, with no network key'],
    ['Joined', joined ? 'yes' : 'no, still trying its bootstrap addresses and saved peers'],
    ['Links', `${up} of ${links.length} up`],
    ['Messages', `${messagesSent} sent, ${messagesDelivered} received`],
    ['Objects', `${objects.published} published, ${objects.pointers} pointers kept`],
    ['Faults', `failovers ${counters.failovers}, evictions ${counters.evictions}`],
    [
      'Rejected',
      `${malformed} malformed, ${unauthenticated} unauthenticated, ${replayed} replayed, ` +
        `${counters.turnedAway} turned away`,
    ],
    ...(status.tun ? ipTunnel(status.tun) : []),
  ])
}

function ipTunnel({ name, address, mtu, open, sent, received, dropped }: TunStatus): string[][] {
  const drops = Object.entries(dropped)
    .filter(([, count]) => count > 0)
    .map(([cause, count]) => `${count} dropped (${cause})`)
  return [
    ['IP tunnel', open ? `${address} on ${name}, MTU ${mtu}` : 'closed'],
    ['Packets', [`${sent} sent`, `${received} received`, ...drops].join(', ')],
  ]
}

function warnings(warnings: readonly Warning[]): string[] {
  if (warnings.length === 0) return []
  const rows = warnings.flatMap(({ message, advice }) => [
    ['WARNING', message],
    ['', `-> ${advice}`],
  ])
  return ['', ...formatTable(rows)]
}

function failovers(failovers: readonly Failover[]): string[] {
  if (failovers.length === 0) return []
  const rows = failovers
    .slice(0, FAILOVERS_SHOWN)
    .map(({ time, peer, cause, durationMs, outcome }) => [
      peer,
      time,
      CAUSE_WORDS[cause],
      outcome === null ? 'not yet' : `${outcome} after ${durationMs} ms`,
    ])
  return ['', ...formatTable([['FAILOVER FROM', 'BEGAN', 'CAUSE', 'ENDED'], ...rows])]
}

function links(links: readonly LinkStatus[]): string[] {
  if (links.length === 0) return []
  const rows = links.map((link) => [
    link.guid,
    link.role,
    link.state,
    link.endpoint === null ? link.transport : `${link.transport} ${link.endpoint}`,
    formatMs(link.rtt),
    formatShare(1 - link.delivery),
  ])
  return ['', ...formatTable([['LINK TO', 'ROLE', 'STATE', 'TRANSPORT', 'RTT', 'LOSS'], ...rows])]
}

function table(own: string, slots: readonly SlotStatus[]): string[] {
  if (slots.length === 0) return []
  const marks = { link: '', relay: ' (by detour)', none: ' (unreachable)' }
  const rows = slots.map(({ level, digit, entries }) => [
    `${own.slice(0, level)}${digit.toString(16)}*`,
    ...entries.map(({ guid, reach }) => `${guid.slice(0, level + 8)}${marks[reach]}`),
  ])
  return ['', ...formatTable([['SLOT', 'PRIMARY', 'BACKUPS'], ...rows])]
}

function paths(destinations: readonly PathStatus[]): string[] {
  const rows = destinations.flatMap(({ guid, paths, choices }) =>
    paths.map(({ relay, latency, loss }) => [
      guid,
      describeRelays(relay ? [relay] : []),
      formatMs(latency),
      formatShare(loss),
      choices
        .filter((choice) => choice.relay === relay)
        .map(({ prefer }) => (typeof prefer === 'string' ? prefer : prefer.metric))
        .join(', '),
    ]),
  )
  if (rows.length === 0) return []
  return ['', ...formatTable([['PATH TO', 'ROUTE', 'RTT', 'LOSS', 'CHOSEN FOR'], ...rows])]
}

function flows(flows: readonly FlowStatus[]): string[] {
  if (flows.length === 0) return []
  const rows = flows.map((flow) => [
    flow.guid,
    `${flow.maxInterruption} ms`,
    describePath(flow.path),
    describePath(flow.standby),
    describeState(flow),
  ])
  return ['', ...formatTable([['FLOW WITH', 'BUDGET', 'PATH', 'STANDBY', 'STATE'], ...rows])]
}

/** Those that need attention come first. */
function published(files: readonly FileStatus[]): string[] {
  if (files.length === 0) return []
  const rank = ({ state, problem }: FileStatus) => (problem ? 0 : state === 'published' ? 2 : 1)
  const shown = files.toSorted((a, b) => rank(a) - rank(b)).slice(0, FILES_SHOWN)
  const rows = shown.map(({ guid, state, size, path, problem }) => [
    guid,
    state,
    formatBytes(size),
    problem ? `${path} (${problem})` : path,
  ])
  const rest = files.length - shown.length
  const more = rest > 0 ? [`and ${rest} more, which --json lists`] : []
  return ['', ...formatTable([['OBJECT', 'STATE', 'SIZE', 'FILE'], ...rows]), ...more]
}

function groups(groups: readonly GroupStatus[]): string[] {
  if (groups.length === 0) return []
  const rows = groups.map(({ name, parent, edges }) => [
    JSON.stringify(name),
    parent ?? 'none (the top)',
    String(edges.length),
    String(edges.filter(({ congested }) => congested).length),
  ])
  return ['', ...formatTable([['GROUP', 'PARENT', 'EDGES', 'CONGESTED'], ...rows])]
}
