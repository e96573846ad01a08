// `tapestry trace`: the hops that a message to a node takes now.

import type { Command } from 'commander'
import type { Guid } from '../../core/base/guid.js'
import { withDaemon } from '../../daemon/control/client.js'
import type { TraceOperation } from '../../daemon/operations/trace.js'
import {
  addressOf,
  parseTopic,
  type SteeredOptions,
  stateFolderOf,
  steeredCommand,
} from '../arguments.js'
import { formatMs, formatTable } from '../format.js'
import { note, print, printJson } from '../output.js'

interface TraceOptions extends SteeredOptions {
  topic?: string
}

export function addTrace(program: Command): void {
  steeredCommand(program, 'trace')
    .description('show the route to a node')
    .option('--topic <topic>', 'obey the policies that match this topic', parseTopic)
    .action(async (guid: Guid, options: TraceOptions, command: Command) => {
      const { timeout, json, prefer, policy, topic } = options
      const to = addressOf(guid, options)
      const hops = await withDaemon(stateFolderOf(command), (daemon) =>
        daemon.call<TraceOperation>('trace', { to, timeout, prefer, policy, topic }, { timeout }),
      )
      if (json) return printJson(hops)
      if (hops.length === 0) return note('no hops: the destination is this node')
      const rows = hops.map((hop, i) => [String(i + 1), hop.guid, formatMs(hop.rtt), hop.via])
      await print(...formatTable([['HOP', 'GUID', 'RTT', 'VIA'], ...rows]))
    })
}
