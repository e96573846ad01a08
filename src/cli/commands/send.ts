// `tapestry send`: sends one message, and waits until its receiver has taken it.

import { type Command, Option } from 'commander'
import type { Guid } from '../../core/base/guid.js'
import { MAX_ALIASES, MAX_COPIES } from '../../core/base/limits.js'
import type { Redundancy } from '../../core/base/types.js'
import { withDaemon } from '../../daemon/control/client.js'
import type { SendOperation } from '../../daemon/operations/send.js'
import {
  addressOf,
  decimalNumber,
  parseTopic,
  type SteeredOptions,
  stateFolderOf,
  steeredCommand,
  wholeNumber,
} from '../arguments.js'
import { readMessage } from '../message-input.js'
import { printJson } from '../output.js'

interface SendOptions extends SteeredOptions, Redundancy {
  wait: boolean
}

export function addSend(program: Command): void {
  steeredCommand(program, 'send')
    .description('send a message')
    .argument('<topic>', 'what the receiver listens to', parseTopic)
    .argument('[text]', 'the message (default: standard input)')
    .option('--copies <n>', 'routes to use where a primary is not up', wholeNumber(1, MAX_COPIES))
    .addOption(
      new Option('--expected-copies <n>', 'copies that should be expected to arrive')
        .argParser(decimalNumber(1, MAX_COPIES))
        .conflicts('copies'),
    )
    .option('--via-aliases <n>', 'also send to this many aliases', wholeNumber(0, MAX_ALIASES))
    .option('--no-wait', 'return once the message is queued, without learning its fate')
    .action(runSend)
}

async function runSend(
  guid: Guid,
  topic: string,
  text: string | undefined,
  options: SendOptions,
  command: Command,
): Promise<void> {
  const { timeout, wait, copies, expectedCopies, viaAliases, prefer, policy } = options
  const to = addressOf(guid, options)
  // Connecting comes first, so that nobody types a message for a node that is not running.
  await withDaemon(stateFolderOf(command), async (daemon) => {
    const data = await readMessage(text)
    const base64 = data.toString('base64')
    const { receivedBy } = await daemon.call<SendOperation>(
      'send',
      { to, topic, base64, wait, timeout, copies, expectedCopies, viaAliases, prefer, policy },
      { timeout },
    )
    if (options.json) await printJson({ to, topic, bytes: data.length, receivedBy })
  })
}
