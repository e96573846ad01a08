// A TypeScript program on a lab host, whose functions a test calls as if they were its own.

import { spawn } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { type Functions, type Remote, remoteOf } from '../../support/remote-calls.js'
import type { Host } from './network.js'

export interface Program<F extends Functions> {
  readonly host: Host
  readonly call: Remote<F>
  kill(): void
}

/** The program passes its functions to `serve`. */
export async function launch<F extends Functions>(host: Host, file: URL): Promise<Program<F>> {
  const node = [process.execPath, '--import', 'tsx', fileURLToPath(file)]
  const [command, ...args] = [...host.namespace.launcher, ...node]
  const child = spawn(command, args, { stdio: ['ignore', 'inherit', 'inherit', 'ipc'] })
  const call = await remoteOf<F>(child, String(file))
  return { host, call, kill: () => void child.kill('SIGKILL') }
}
