// Daemons on loopback that the tests of one file share, as starting one takes a second.

import { mkdtempSync, realpathSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll } from 'vitest'
import { CliProcess, type LaunchOptions } from './cli-process.js'
import { ANY_PORT, launch } from './loopback.js'
import { NodeProcess } from './node-process.js'

export function sharedDaemons() {
  const root = realpathSync(mkdtempSync(join(tmpdir(), 'tapestry-test-')))
  const daemons: CliProcess[] = []

  afterAll(async () => {
    await Promise.all(daemons.map((daemon) => daemon.end('SIGKILL')))
    rmSync(root, { recursive: true, force: true })
  })

  /** The same name is the same state folder. */
  async function start(name: string, ...args: string[]): Promise<NodeProcess> {
    const dir = join(root, name)
    const daemon = new CliProcess(['node', '--json', '--listen', ANY_PORT, '--dir', dir, ...args])
    daemons.push(daemon)
    return (await NodeProcess.of(daemon)).joined()
  }

  return { root, start }
}

export function runAt(node: NodeProcess, args: string[], options: LaunchOptions = {}): CliProcess {
  return launch(args, { ...options, env: { TAPESTRY_DIR: node.dir, ...options.env } })
}

/** The environment in which a command takes that stream for a terminal. */
export function terminalOn(stream: 'stdout' | 'stderr'): NodeJS.ProcessEnv {
  return { NODE_OPTIONS: `--import=data:text/javascript,process.${stream}.isTTY=true` }
}
