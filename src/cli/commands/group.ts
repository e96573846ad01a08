// `tapestry group send` and `tapestry group recv`: talk to all the members of a group.

import type { Command } from 'commander'
import { withDaemon } from '../../daemon/control/client.js'
import type { GroupEvent, GroupRecvOperation } from '../../daemon/operations/group-recv.js'
import type { GroupSendOperation } from '../../daemon/operations/group-send.js'
import {
  jsonOption,
  parseGroupName,
  stateFolderOf,
  timeoutOption,
  type WaitingOptions,
} from '../arguments.js'
import { type DisplayOptions, showMessage, withDisplayOptions } from '../message-display.js'
import { readMessage } from '../message-input.js'
import { note, printJson } from '../output.js'

export function addGroup(program: Command): void {
  const group = program.command('group').description('send to a group, or receive from one')
  group
    .command('send')
    .description('send a message to the other members of a group')
    .argument('<name>', 'the name of the group', parseGroupName)
    .argument('[text]', 'the message (default: standard input)')
    .addOption(timeoutOption())
    .addOption(jsonOption())
    .action(runSend)
  withDisplayOptions(group.command('recv'))
    .description('print what the other members of a group send')
    .argument('<name>', 'the name of the group', parseGroupName)
    .addOption(timeoutOption())
    .action(runRecv)
}

async function runSend(
  name: string,
  text: string | undefined,
  { timeout, json }: WaitingOptions,
  command: Command,
): Promise<void> {
  await withDaemon(stateFolderOf(command), async (daemon) => {
    const data = await readMessage(text)
    const params = { name, base64: data.toString('base64'), timeout }
    // Joining and queueing each have the time limit.
    await daemon.call<GroupSendOperation>('group-send', params, { timeout: 2 * timeout })
    if (json) await printJson({ to: { group: name }, bytes: data.length })
  })
}

async function runRecv(
  name: string,
  options: DisplayOptions & WaitingOptions,
  command: Command,
): Promise<void> {
  const { count, timeout } = options

  async function onEvent(event: GroupEvent): Promise<void> {
    if (event.type === 'ready') note(`receiving group ${JSON.stringify(name)} at ${event.guid}`)
    else if (event.type === 'message') await showMessage({ ...event, to: { group: name } }, options)
    else note(`gap: missed ${event.missed} from ${event.from ?? 'other members'}`)
  }

  await withDaemon(stateFolderOf(command), (daemon) =>
    daemon.call<GroupRecvOperation>('group-recv', { name, count, timeout }, { timeout, onEvent }),
  )
}
