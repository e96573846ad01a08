// Kills a program in the middle of writing a file, to see what it leaves behind.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import * as fs from 'node:fs'
import { expect } from 'vitest'

/** A file of the build, as the program would write it in an import. */
export const built = (path: string) =>
  JSON.stringify(new URL(`../../dist/${path}`, import.meta.url))
export const namesIn = (dir: string) => fs.readdirSync(dir).sort()

/** Runs it with one function of `fs` or `fs/promises` replaced by a SIGKILL. */
export async function killedAt(call: string, program: string): Promise<void> {
  const source = `
    import fs from 'node:fs'
    import { syncBuiltinESMExports } from 'node:module'
    fs.${call} = () => process.kill(process.pid, 'SIGKILL')
    syncBuiltinESMExports()
    ${program}`
  const child = spawn(process.execPath, ['--input-type=module', '-e', source], { stdio: 'inherit' })
  expect(await once(child, 'exit')).toEqual([null, 'SIGKILL'])
}
