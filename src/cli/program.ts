// The list of commands, and what they have in common. A command that needs libp2p imports it when
// it runs, so that the others start fast.

import { createRequire } from 'node:module'
import type { Command } from 'commander'
import { dirOption } from './arguments.js'
import { addDemo } from './commands/demo.js'
import { addDoctor } from './commands/doctor.js'
import { addGet } from './commands/get.js'
import { addGroup } from './commands/group.js'
import { addHistory } from './commands/history.js'
import { addId } from './commands/id.js'
import { addKeygen } from './commands/keygen.js'
import { addLocate } from './commands/locate.js'
import { addNode } from './commands/node.js'
import { addPing } from './commands/ping.js'
import { addProtect } from './commands/protect.js'
import { addPublish } from './commands/publish.js'
import { addRecv } from './commands/recv.js'
import { addSend } from './commands/send.js'
import { addStatus } from './commands/status.js'
import { addTrace } from './commands/trace.js'
import { addExpose, addForward } from './commands/tunnel.js'
import { addUnpublish } from './commands/unpublish.js'

const COMMANDS = [
  addDemo,
  addNode,
  addId,
  addStatus,
  addDoctor,
  addKeygen,
  addPing,
  addTrace,
  addHistory,
  addSend,
  addRecv,
  addProtect,
  addPublish,
  addUnpublish,
  addLocate,
  addGet,
  addGroup,
  addExpose,
  addForward,
]

export function defineProgram(program: Command): void {
  const { version }: { version: string } = createRequire(import.meta.url)('../../package.json')
  program
    .description('A fault-tolerant peer-to-peer overlay. Try "tapestry demo".')
    .version(version)
    .addOption(dirOption())
    .configureHelp({ showGlobalOptions: true })
  for (const add of COMMANDS) add(program)
}
