// `tapestry recv`: prints the messages that arrive on a topic.

import type { Command } from 'commander'
import { withDaemon } from '../../daemon/control/client.js'
import type { RecvEvent, RecvOperation } from '../../daemon/operations/recv.js'
import { parseTopic, stateFolderOf } from '../arguments.js'
import { type DisplayOptions, showMessage, withDisplayOptions } from '../message-display.js'
import { note } from '../output.js'

export function addRecv(program: Command): void {
  withDisplayOptions(program.command('recv'))
    .description('print the messages sent to a topic')
    .argument('<topic>', 'the topic to receive', parseTopic)
    .action(async (topic: string, options: DisplayOptions, command: Command) => {
      async function onEvent(event: RecvEvent): Promise<void> {
        if (event.type === 'ready') note(`receiving ${JSON.stringify(topic)} at ${event.guid}`)
        else await showMessage(event, options)
      }

      await withDaemon(stateFolderOf(command), (daemon) =>
        daemon.call<RecvOperation>('recv', { topic, count: options.count }, { onEvent }),
      )
    })
}
