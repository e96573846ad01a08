// `tapestry trace`: the hops that a message to a node takes now.

import type { Command } from 'commander'
import type { Guid } from '../../core/guid.js'
import { withDaemon } from '../../daemon/control/client.js'
import type { TraceOperation } from '../../daemon/operations/trace.js'
import {
  addressOf,
  type DestinationOptions,
  destinationCommand,
  stateFolderOf,
} from '../arguments.js'
import { formatMs, formatTable } from '../format.js'
import { note, print, printJson } from '../output.js'

export function addTrace(program: Command): void {
  destinationCommand(program, 'trace')
    .description('show the route to a node')
    .action(async (guid: Guid, options: DestinationOptions, command: Command) => {
      const { timeout, json } = options
      const to = addressOf(guid, options)
      const hops = await withDaemon(stateFolderOf(command), (daemon) =>
        daemon.call<TraceOperation>('trace', { to, timeout }, { timeout }),
      )
      if (json) return printJson(hops)
      if (hops.length === 0) return note('no hops: the destination is this node')
      const rows = hops.map((hop, i) => [String(i + 1), hop.guid, formatMs(hop.rtt), hop.via])
      await print(...formatTable([['HOP', 'GUID', 'RTT', 'VIA'], ...rows]))
    })
}
