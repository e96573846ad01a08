// `tapestry status`: the running node's links, table and traffic.

import type { Command } from 'commander'
import type { LinkStatus, SlotStatus } from '../../core/types.js'
import { withDaemon } from '../../daemon/control/client.js'
import type { DaemonStatus, StatusOperation } from '../../daemon/operations/status.js'
import { jsonOption, type ReportOptions, stateFolderOf } from '../arguments.js'
import { formatMs, formatShare, formatTable } from '../format.js'
import { print, printJson } from '../output.js'

export function addStatus(program: Command): void {
  program
    .command('status')
    .description("show the node's links, routing table and traffic")
    .addOption(jsonOption())
    .action(async ({ json }: ReportOptions, command: Command) => {
      const status = await withDaemon(stateFolderOf(command), (daemon) =>
        daemon.call<StatusOperation>('status', {}),
      )
      if (json) return printJson(status)
      await print(...summary(status), ...links(status.links), ...table(status.guid, status.table))
    })
}

function summary({ guid, joined, addresses, aliases, links, counters }: DaemonStatus): string[] {
  const up = links.filter(({ state }) => state === 'up').length
  const { messagesSent, messagesDelivered, malformed, unauthenticated, replayed } = counters
  return formatTable([
    ['GUID', guid],
    ...aliases.map((alias) => ['Alias', alias]),
    ...addresses.map((address) => ['Address', address]),
    ['Joined', joined ? 'yes' : 'no, still trying its bootstrap addresses'],
    ['Links', `${up} of ${links.length} up`],
    ['Messages', `${messagesSent} sent, ${messagesDelivered} received`],
    ['Faults', `failovers ${counters.failovers}, evictions ${counters.evictions}`],
    [
      'Rejected',
      `${malformed} malformed, ${unauthenticated} unauthenticated, ${replayed} replayed`,
    ],
  ])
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
