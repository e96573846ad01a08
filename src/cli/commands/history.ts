// `tapestry history`: what the packets of a link have met with, second by second.

import type { Command } from 'commander'
import { type Guid, parseGuid } from '../../core/base/guid.js'
import type { LinkHistory } from '../../core/base/types.js'
import { withDaemon } from '../../daemon/control/client.js'
import type { HistoryOperation } from '../../daemon/operations/history.js'
import { jsonOption, type ReportOptions, stateFolderOf, wholeNumber } from '../arguments.js'
import { formatMs, formatSeconds, formatTable } from '../format.js'
import { note, print, printJson } from '../output.js'

const DAY_MS = 86_400_000

export function addHistory(program: Command): void {
  program
    .command('history')
    .description('show the recent loss and round trips of the link to a neighbour')
    .argument('<guid>', "the neighbour's 40 hex digits", parseGuid)
    .option('--within <ms>', 'go back no further than this', wholeNumber(1, DAY_MS))
    .addOption(jsonOption())
    .action(async (guid: Guid, options: ReportOptions & { within?: number }, command: Command) => {
      const history = await withDaemon(stateFolderOf(command), (daemon) =>
        daemon.call<HistoryOperation>('history', { guid, within: options.within }),
      )
      if (options.json) return printJson(history)
      if (history.samples.length === 0) return note('no samples: the link was idle in that time')
      await print(...samples(history), '', ...summary(history))
    })
}

function samples({ samples }: LinkHistory): string[] {
  const rows = samples.map(({ age, packets, lost, rtt }) => [
    formatSeconds(age),
    String(packets),
    String(lost),
    formatMs(rtt),
  ])
  return formatTable([['AGE', 'PACKETS', 'LOST', 'RTT'], ...rows])
}

function summary({ packets, loss, rtt }: LinkHistory): string[] {
  const spread = Object.entries(rtt ?? {}).map(([name, ms]) => `${name} ${formatMs(ms)}`)
  return formatTable([
    ['Packets', String(packets)],
    ['Loss', loss === null ? '-' : `${(100 * loss).toFixed(1)}%`],
    ['RTT', spread.join(', ') || '-'],
  ])
}
