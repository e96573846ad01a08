// `tapestry locate`: lists the nodes that hold an object.

import type { Command } from 'commander'
import type { Holder } from '../../api/types.js'
import { type Guid, parseGuid } from '../../core/base/guid.js'
import { withDaemon } from '../../daemon/control/client.js'
import type { LocateOperation } from '../../daemon/operations/locate.js'
import {
  jsonOption,
  stateFolderOf,
  timeoutOption,
  type WaitingOptions,
  wholeNumber,
} from '../arguments.js'
import { print, printJson } from '../output.js'

export function addLocate(program: Command): void {
  program
    .command('locate')
    .description('list the holders of an object, roughly nearest first')
    .argument('<guid>', "the object's 40 hex digits", parseGuid)
    .option('-c, --count <n>', 'stop after this many holders', wholeNumber(1, 100_000))
    .addOption(timeoutOption())
    .addOption(jsonOption())
    .action(async (guid: Guid, options: WaitingOptions & { count?: number }, command: Command) => {
      const { count, timeout, json } = options
      const onEvent = (holder: Holder) => (json ? printJson(holder) : print(holder.guid))
      await withDaemon(stateFolderOf(command), (daemon) =>
        daemon.call<LocateOperation>('locate', { guid, count, timeout }, { timeout, onEvent }),
      )
    })
}
