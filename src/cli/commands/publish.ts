// `tapestry publish`: offers a file under the hash of its content.

import { realpath } from 'node:fs/promises'
import type { Command } from 'commander'
import { withDaemon } from '../../daemon/control/client.js'
import type { PublishOperation } from '../../daemon/operations/publish.js'
import { causeOf } from '../../hosts/node/errors.js'
import {
  jsonOption,
  parsePath,
  stateFolderOf,
  timeoutOption,
  type WaitingOptions,
} from '../arguments.js'
import { note, print, printJson } from '../output.js'
import { ProgressBar } from '../progress-bar.js'

export function addPublish(program: Command): void {
  program
    .command('publish')
    .description('offer a file to the overlay, and print its GUID')
    .argument('<file>', 'it is served from where it is', parsePath)
    .addOption(timeoutOption())
    .addOption(jsonOption())
    .action(runPublish)
}

async function runPublish(file: string, options: WaitingOptions, command: Command): Promise<void> {
  const { timeout, json } = options
  const bar = new ProgressBar()
  const { joined, ...published } = await withDaemon(stateFolderOf(command), async (daemon) => {
    // A relative path, or one such as /dev/stdin, would mean another file to the daemon.
    const path = await realpath(file).catch((error) => {
      throw new Error(`cannot publish ${file}: ${causeOf(error)}`)
    })
    return daemon.call<PublishOperation>(
      'publish',
      { path, timeout },
      { timeout, onEvent: ({ bytes, size }) => bar.show(bytes, size) },
    )
  }).finally(() => bar.clear())

  for (const old of published.replaced) note(`unpublished ${old}, which this file was before`)
  if (!joined) note('the node has not joined the overlay yet; others will find the file then')
  await (json ? printJson(published) : print(published.guid))
}
