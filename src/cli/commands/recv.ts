// `tapestry recv`: prints the messages that arrive on a topic.

import { isUtf8 } from 'node:buffer'
import { type Command, Option } from 'commander'
import { withDaemon } from '../../daemon/control/client.js'
import type { Received, RecvEvent, RecvOperation } from '../../daemon/operations/recv.js'
import {
  jsonOption,
  parseTopic,
  type ReportOptions,
  stateFolderOf,
  wholeNumber,
} from '../arguments.js'
import { note, print, printJson, printRaw } from '../output.js'

interface RecvOptions extends ReportOptions {
  count?: number
  raw?: boolean
}

export function addRecv(program: Command): void {
  program
    .command('recv')
    .description('print the messages sent to a topic')
    .argument('<topic>', 'the topic to receive', parseTopic)
    .option('-c, --count <n>', 'exit after this many messages', wholeNumber(1, 1_000_000_000))
    .addOption(new Option('--raw', 'add no newlines to redirected output').conflicts('json'))
    .addOption(jsonOption())
    .action(async (topic: string, options: RecvOptions, command: Command) => {
      const show = displayFor(options)

      async function onEvent(event: RecvEvent): Promise<void> {
        if (event.type === 'ready') note(`receiving ${JSON.stringify(topic)} at ${event.guid}`)
        else await show(event, Buffer.from(event.base64, 'base64'))
      }

      await withDaemon(stateFolderOf(command), (daemon) =>
        daemon.call<RecvOperation>('recv', { topic, count: options.count }, { onEvent }),
      )
    })
}

function displayFor({
  json,
  raw,
}: RecvOptions): (message: Received, data: Buffer) => Promise<void> {
  if (json) return showAsJson
  if (process.stdout.isTTY) return showAsText
  return (_, data) => printRaw(raw ? data : endingInNewlineIfText(data))
}

function showAsJson({ from, to, receivedAt, base64 }: Received, data: Buffer): Promise<void> {
  return printJson({ from, to, receivedAt, text: isUtf8(data) ? data.toString() : null, base64 })
}

function showAsText({ from }: Received, data: Buffer): Promise<void> {
  if (!isUtf8(data)) return print(`${from}  (${data.length} bytes that are not text)`)
  return print(`${from}  ${data.toString().replace(/\r?\n$/, '')}`)
}

/** Otherwise two messages would run together, and a reader of lines would see neither. */
function endingInNewlineIfText(data: Buffer): Buffer | string {
  return isUtf8(data) ? data.toString().replace(/\n?$/, '\n') : data
}
