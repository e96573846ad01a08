// `tapestry keygen`: a new network key, for a private overlay.

import { randomBytes } from 'node:crypto'
import { writeFile } from 'node:fs/promises'
import type { Command } from 'commander'
import { KEY_BYTES } from '../../core/base/host.js'
import { causeOf, errorCode } from '../../hosts/node/errors.js'
import { jsonOption, parsePath, type ReportOptions } from '../arguments.js'
import { note, print, printJson } from '../output.js'

export function addKeygen(program: Command): void {
  program
    .command('keygen')
    .description('make a network key for a private overlay')
    .option('-o, --output <file>', 'write it to a new file that only you can read', parsePath)
    .addOption(jsonOption())
    .action(async ({ output = '-', json }: ReportOptions & { output?: string }) => {
      const key = randomBytes(KEY_BYTES).toString('hex')
      if (output === '-') return json ? printJson({ key }) : print(key)
      await save(output, key)
      if (json) await printJson({ file: output })
      else note(`wrote ${output}; copy it to each node, and name it with --network-key-file`)
    })
}

async function save(file: string, key: string): Promise<void> {
  try {
    await writeFile(file, `${key}\n`, { flag: 'wx', mode: 0o600, flush: true })
  } catch (error) {
    const exists = errorCode(error) === 'EEXIST'
    const cause = exists ? 'it exists, and a key is never written over' : causeOf(error)
    throw new Error(`cannot write ${file}: ${cause}`)
  }
}
