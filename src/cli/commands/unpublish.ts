// `tapestry unpublish`: stops offering a file.

import type { Command } from 'commander'
import { type Guid, parseGuid } from '../../core/base/guid.js'
import { withDaemon } from '../../daemon/control/client.js'
import type { UnpublishOperation } from '../../daemon/operations/unpublish.js'
import { jsonOption, type ReportOptions, stateFolderOf } from '../arguments.js'
import { printJson } from '../output.js'

export function addUnpublish(program: Command): void {
  program
    .command('unpublish')
    .description('stop offering a file')
    .argument('<guid>', 'what publish printed', parseGuid)
    .addOption(jsonOption())
    .action(async (guid: Guid, { json }: ReportOptions, command: Command) => {
      const { path } = await withDaemon(stateFolderOf(command), (daemon) =>
        daemon.call<UnpublishOperation>('unpublish', { guid }),
      )
      if (json) await printJson({ guid, path })
    })
}
