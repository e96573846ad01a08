// `tapestry expose` and `tapestry forward`: each keeps its end of a tunnel until it is interrupted.

import type { Command } from 'commander'
import { type Guid, parseGuid } from '../../core/base/guid.js'
import { withDaemon } from '../../daemon/control/client.js'
import type { ParamsOf } from '../../daemon/control/operation.js'
import type {
  ExposeOperation,
  ForwardOperation,
  TunnelEvent,
} from '../../daemon/operations/tunnels.js'
import { formatEndpoint, parseBindAddress, parseEndpoint } from '../../daemon/tunnels/endpoint.js'
import { LOOPBACK, MAX_PORT } from '../../hosts/node/socket-addresses.js'
import {
  addGuid,
  jsonOption,
  parseServiceName,
  type ReportOptions,
  stateFolderOf,
  wholeNumber,
} from '../arguments.js'
import { carryOnWhenOutputFails, note, print, printJson } from '../output.js'
import { firstSignal } from '../signals.js'
import { describeTunnel } from '../tunnel-words.js'

export function addExpose(program: Command): void {
  const command = program
    .command('expose')
    .description('offer a TCP service to other nodes, until interrupted')
    .argument('<service>', 'the name that they ask for', parseServiceName)
    .argument('<host:port>', 'where their connections go', parseTarget)
    .option(
      '--allow <guid>',
      'let this node in (repeatable; needed without a network key)',
      addGuid,
    )
    .addOption(jsonOption())
  command.action((service: string, target: string, { allow }: { allow?: Guid[] }) =>
    holdTunnel<ExposeOperation>(command, 'expose', { service, target, allow }),
  )
}

export function addForward(program: Command): void {
  const command = program
    .command('forward')
    .description("carry a local TCP port to another node's service, until interrupted")
    .argument('<port>', 'the port to listen on, or 0 for any', wholeNumber(0, MAX_PORT))
    .argument('<guid>', "the node's 40 hex digits", parseGuid)
    .argument('<service>', 'the name that it has exposed', parseServiceName)
    .option('--bind <address>', 'the IP address to listen on', parseBindAddress, LOOPBACK)
    .addOption(jsonOption())
  command.action((port: number, guid: Guid, service: string, { bind }: { bind: string }) =>
    holdTunnel<ForwardOperation>(command, 'forward', { port, guid, service, bind }),
  )
}

function parseTarget(text: string): string {
  return formatEndpoint(parseEndpoint(text))
}

async function holdTunnel<O extends ExposeOperation | ForwardOperation>(
  command: Command,
  operation: O['name'],
  order: ParamsOf<O>,
): Promise<void> {
  const { json } = command.opts<ReportOptions>()

  async function onEvent(event: TunnelEvent): Promise<void> {
    if (event.type === 'failure') note(`${new Date().toISOString()} ${event.message}`)
    else await (json ? printJson(event) : print(describeTunnel(event)))
  }

  carryOnWhenOutputFails()
  const signalled = firstSignal()
  await withDaemon(stateFolderOf(command), (daemon) =>
    Promise.race([daemon.call<O>(operation, order, { onEvent }), signalled]),
  )
}
