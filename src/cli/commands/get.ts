// `tapestry get`: fetches a published file, and hands it over only once its hash is right.

import { resolve } from 'node:path'
import type { Command } from 'commander'
import { InvalidArgumentError } from '../../core/base/errors.js'
import { type Guid, parseGuid } from '../../core/base/guid.js'
import { type ControlClient, withDaemon } from '../../daemon/control/client.js'
import type { Downloaded } from '../../daemon/files/download.js'
import type { GetEvent, GetOperation } from '../../daemon/operations/get.js'
import {
  jsonOption,
  parsePath,
  stateFolderOf,
  timeoutOption,
  type WaitingOptions,
} from '../arguments.js'
import { DraftFile, STANDARD_OUTPUT } from '../draft-file.js'
import { formatBytes } from '../format.js'
import { note, printJson } from '../output.js'
import { ProgressBar } from '../progress-bar.js'

interface GetOptions extends WaitingOptions {
  output?: string
}

export function addGet(program: Command): void {
  program
    .command('get')
    .description('fetch a published file')
    .argument('<guid>', 'what publish printed', parseGuid)
    .option(
      '-o, --output <file>',
      'where to put it (default: redirected output, or else a file named by the GUID)',
      parsePath,
    )
    .addOption(timeoutOption())
    .addOption(jsonOption())
    .action(runGet)
}

async function runGet(guid: Guid, options: GetOptions, command: Command): Promise<void> {
  const target = targetOf(guid, options)
  const { size, from } = await withDaemon(stateFolderOf(command), async (daemon) => {
    const draft = new DraftFile(target)
    try {
      const downloaded = await download(daemon, guid, options.timeout, draft)
      await draft.deliver()
      return downloaded
    } finally {
      draft.discard()
    }
  })
  if (options.json) await printJson({ guid, path: resolve(target), size, from })
  else if (options.output === undefined && target !== STANDARD_OUTPUT) {
    note(`saved ${formatBytes(size)} as ${target}`)
  }
}

function targetOf(guid: Guid, { output, json }: GetOptions): string {
  const { isTTY } = process.stdout
  if (output !== STANDARD_OUTPUT) return output ?? (isTTY || json ? guid : STANDARD_OUTPUT)
  if (json) throw new InvalidArgumentError('--json and "-o -" cannot share standard output')
  if (isTTY) throw new InvalidArgumentError('a file could drive the terminal; redirect "-o -"')
  return output
}

function download(
  daemon: ControlClient,
  guid: Guid,
  timeout: number,
  draft: DraftFile,
): Promise<Downloaded> {
  const bar = new ProgressBar()
  let [bytes, size] = [0, 0]

  function onEvent(event: GetEvent): void {
    if (event.type === 'searching') return
    if (event.type === 'start') {
      bar.clear()
      for (const { holder, cause } of event.failures) note(`passing over ${holder}: ${cause}`)
      if (event.offset === 0) draft.empty()
      bytes = event.offset
      size = event.size
    } else {
      const data = Buffer.from(event.base64, 'base64')
      draft.append(data)
      bytes += data.length
    }
    bar.show(bytes, size)
  }

  return daemon
    .call<GetOperation>('get', { guid, room: draft.room(), timeout }, { onEvent })
    .finally(() => bar.clear())
}
