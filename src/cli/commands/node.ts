// `tapestry node`: runs the daemon in the foreground until it is signalled.

import type { Command } from 'commander'
import { logFailovers, logJoining, logNeighbours, logStart } from '../../daemon/log/events.js'
import { type Log, openLog } from '../../daemon/log/log.js'
import type { Tapestry } from '../../libp2p/api.js'
import { isLoopback } from '../../libp2p/socket-addresses.js'
import { jsonOption, type ReportOptions, stateFolderOf } from '../arguments.js'
import { formatTable } from '../format.js'
import { type NodeFlags, settingsFrom, withNodeFlags } from '../node-flags.js'
import { carryOnWhenOutputFails, note, print, printJson } from '../output.js'
import { firstSignal, onReloadSignals } from '../signals.js'

type NodeOptions = NodeFlags & ReportOptions

export function addNode(program: Command): void {
  withNodeFlags(program.command('node'))
    .description('run a node')
    .addOption(jsonOption())
    .action((options: NodeOptions, command: Command) => runNode(stateFolderOf(command), options))
}

async function runNode(dir: string, { json, ...flags }: NodeOptions): Promise<void> {
  carryOnWhenOutputFails()
  const signalled = firstSignal()
  let log: Log = () => {}
  onReloadSignals((signal) => {
    const message = `${signal}: running on; settings are read only at the start`
    log('info', { event: 'signal', signal }, message)
  })
  const options = await settingsFrom(flags)
  log = await openLog(options, note)
  const warn = (message: string) => log('warn', { event: 'warning' }, message)
  const { startDaemon } = await import('../../daemon/daemon.js')
  const daemon = await startDaemon({ dir, ...options }, warn)
  const { guid, addresses } = daemon.node

  logStart(daemon, log)
  logNeighbours(daemon.node, log)
  logFailovers(daemon.failovers, log)
  void (json ? printJson({ guid, addresses, dir }) : print(...introduction(daemon.node, dir)))
  const stopping = new AbortController()
  if (options.bootstrap?.length) void logJoining(daemon, log, stopping.signal)

  const signal = await signalled
  log('info', { event: 'stopping', signal }, `${signal}: leaving the overlay`)
  stopping.abort()
  await daemon.stop()
}

function introduction(node: Tapestry, dir: string): string[] {
  const { guid, addresses } = node
  const facts = [['GUID', guid], ['Folder', dir], ...addresses.map((each) => ['Address', each])]
  return [...formatTable(facts), '', ...joinInstructions(addresses, node.status().isPrivate), '']
}

/** Which of a host's addresses another can reach is not known here, so all are given. */
function joinInstructions(addresses: readonly string[], isPrivate: boolean): string[] {
  const outside = addresses.filter((address) => !isLoopback(address))
  const key = isPrivate ? '--network-key-file FILE ' : ''
  const through = (list: readonly string[]) =>
    key + list.map((each) => `--bootstrap ${each}`).join(' ')
  if (outside.length > 0) {
    return ['To join from another host:', `  tapestry node ${through(outside)}`]
  }
  return [
    'This node listens on loopback only. To join from this host:',
    `  tapestry node --dir "$(mktemp -d)" ${through(addresses)}`,
  ]
}
