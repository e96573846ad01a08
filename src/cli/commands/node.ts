// `tapestry node`: runs the daemon in the foreground until it is signalled.

import { setTimeout as sleep } from 'node:timers/promises'
import type { Command } from 'commander'
import { MAX_ALIASES } from '../../core/limits.js'
import type { Flags } from '../../daemon/config/settings.js'
import type { Daemon } from '../../daemon/daemon.js'
import { causeOf } from '../../daemon/errors.js'
import { type TunFlags, withTunFlags } from '../../daemon/tun/flags.js'
import type { TunStatus } from '../../daemon/tun/tun.js'
import type { Tapestry } from '../../libp2p/api.js'
import {
  jsonOption,
  parsePath,
  type ReportOptions,
  stateFolderOf,
  wholeNumber,
} from '../arguments.js'
import { formatTable } from '../format.js'
import { carryOnWhenOutputFails, note, print, printJson } from '../output.js'
import { firstSignal } from '../signals.js'

const JOIN_POLL_MS = 250
const LOOPBACK = /^\/(ip4\/127\.|ip6\/::1\/)/

type NodeOptions = Omit<Flags, 'tun'> & TunFlags & ReportOptions

export function addNode(program: Command): void {
  program
    .command('node')
    .description('run a node')
    .option('--config <file>', 'a TOML file of settings (default: $TAPESTRY_CONFIG)', parsePath)
    .option('--listen <multiaddr>', 'listen here, on TCP and UDP (repeatable)', collect)
    .option('--announce <multiaddr>', 'tell others this address (repeatable)', collect)
    .option('--bootstrap <multiaddr>', 'join through this member (repeatable)', collect)
    .option('--aliases <n>', 'answer to this many salted GUIDs too', wholeNumber(0, MAX_ALIASES))
    .option('--tun', 'carry IPv6 to other nodes through a TUN device (Linux)')
    .option('--allow <guid>', 'let this node use the IP tunnel (repeatable)', collect)
    .addOption(jsonOption())
    .action((options: NodeOptions, command: Command) => runNode(stateFolderOf(command), options))
}

function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value.trim()]
}

async function runNode(dir: string, { json, tun, allow, ...flags }: NodeOptions): Promise<void> {
  carryOnWhenOutputFails()
  const signalled = firstSignal()
  const { settingsOf } = await import('../../daemon/config/settings.js')
  const options = withTunFlags(await settingsOf(flags, process.env), { tun, allow })
  const { startDaemon } = await import('../../daemon/daemon.js')
  const daemon = await startDaemon({ dir, ...options }, (message) => note(`warning: ${message}`))
  const { guid, addresses } = daemon.node

  logNeighbours(daemon.node)
  if (daemon.tun) logTunnel(daemon.tun.status())
  void (json ? printJson({ guid, addresses, dir }) : print(...introduction(daemon.node, dir)))
  const stopping = new AbortController()
  if (options.bootstrap?.length) void logJoining(daemon, stopping.signal)

  log(`${await signalled}: leaving the overlay`)
  stopping.abort()
  await daemon.stop()
}

function introduction({ guid, addresses }: Tapestry, dir: string): string[] {
  const facts = [['GUID', guid], ['Folder', dir], ...addresses.map((each) => ['Address', each])]
  return [...formatTable(facts), '', ...joinInstructions(addresses), '']
}

/** Which of a host's addresses another can reach is not known here, so all are given. */
function joinInstructions(addresses: readonly string[]): string[] {
  const outside = addresses.filter((address) => !LOOPBACK.test(address))
  const through = (list: readonly string[]) => list.map((each) => `--bootstrap ${each}`).join(' ')
  if (outside.length > 0) {
    return ['To join from another host:', `  tapestry node ${through(outside)}`]
  }
  return [
    'This node listens on loopback only. To join from this host:',
    `  tapestry node --dir "$(mktemp -d)" ${through(addresses)}`,
  ]
}

async function logJoining({ node, joined }: Daemon, stopping: AbortSignal): Promise<void> {
  try {
    await joined
  } catch (error) {
    if (!stopping.aborted) log(`${causeOf(error)}; still trying`)
  }
  while (!stopping.aborted && !node.status().joined) await sleep(JOIN_POLL_MS)
  if (!stopping.aborted) log('joined the overlay')
}

function logNeighbours(node: Tapestry): void {
  node.addEventListener('neighbour:add', ({ detail }) => log(`neighbour ${detail.guid} added`))
  node.addEventListener('neighbour:remove', ({ detail }) => {
    log(`neighbour ${detail.guid} ${detail.reason}`)
  })
  node.addEventListener('link:change', ({ detail }) => {
    log(`link to ${detail.guid} is ${detail.state} (${detail.transport})`)
  })
}

function logTunnel({ name, address }: TunStatus): void {
  log(`the IP tunnel is up: ${address} on ${name}`)
}

function log(event: string): void {
  note(`${new Date().toISOString()} ${event}`)
}
