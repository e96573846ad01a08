// A wall clock for one process, which a test can step while the process runs. libfaketime sits
// under Node, so every way of reading the date is covered.

import { execFileSync } from 'node:child_process'
import { renameSync, writeFileSync } from 'node:fs'

export class WallClock {
  /** The environment that puts a process on this clock. */
  readonly env: NodeJS.ProcessEnv

  constructor(private readonly file: string) {
    const files = execFileSync('dpkg', ['--listfiles', 'libfaketime'], { encoding: 'utf8' })
    this.env = {
      LD_PRELOAD: files.split('\n').find((path) => path.endsWith('/libfaketimeMT.so.1')),
      FAKETIME_TIMESTAMP_FILE: file,
      FAKETIME_NO_CACHE: '1',
      FAKETIME_DONT_FAKE_MONOTONIC: '1',
    }
    this.setOffset(0)
  }

  setOffset(minutes: number): void {
    writeFileSync(`${this.file}.new`, `${minutes < 0 ? '' : '+'}${minutes}m\n`)
    renameSync(`${this.file}.new`, this.file)
  }
}
