// Makes a folder and its parents. Node's recursive `mkdir` never returns where a folder takes no
// new entries, as in /proc or in one that has been removed.

import { existsSync } from 'node:fs'
import { mkdir, stat } from 'node:fs/promises'
import { dirname } from 'node:path'
import { errorCode } from './errors.js'

export async function makePath(path: string, mode?: number): Promise<void> {
  await makeMissing(path, mode)
  if (!(await stat(path)).isDirectory()) throw new Error('it is not a folder')
}

async function makeMissing(path: string, mode: number | undefined): Promise<void> {
  if (existsSync(path) || dirname(path) === path) return
  await makeMissing(dirname(path), mode)
  await mkdir(path, { mode }).catch((error) => {
    if (errorCode(error) !== 'EEXIST') throw error
  })
}
