// `tapestry node`: runs the daemon in the foreground until it is signalled.

import type { Command } from 'commander'
import {
  logFailovers,
  logJoining,
  logNeighbours,
  logStart,
  logUndeliverable,
} from '../../daemon/log/events.js'
import { type Log, openLog } from '../../daemon/log/log.js'
import type { Tapestry } from '../../hosts/node/types.js'
import { jsonOption, type ReportOptions, stateFolderOf } from '../arguments.js'
import { formatTable } from '../format.js'
import { joinInstructions } from '../join-command.js'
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
  logUndeliverable(daemon.node, log)
  logFailovers(daemon.failovers, log)
  const lines = introduction(daemon.node, dir, Boolean(options.announce?.length))
  void (json ? printJson({ guid, addresses, dir }) : print(...lines))
  const stopping = new AbortController()
  if (options.bootstrap?.length) void logJoining(daemon, log, stopping.signal)

  const signal = await signalled
  log('info', { event: 'stopping', signal }, `${signal}: leaving the overlay`)
  stopping.abort()
  await daemon.stop()
}

function introduction(node: Tapestry, dir: string, isAnnounced: boolean): string[] {
  const { guid, addresses } = node
  const { isPrivate } = node.status()
  const facts = [['GUID', guid], ['Folder', dir], ...addresses.map((each) => ['Address', each])]
  return [...formatTable(facts), '', ...joinInstructions({ addresses, isAnnounced, isPrivate }), '']
}
