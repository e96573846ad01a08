// `tapestry` processes on loopback that last as long as the current test.

import { expect, onTestFinished } from 'vitest'
import { CliProcess, type LaunchOptions, type Outcome } from './cli-process.js'
import { NodeProcess } from './node-process.js'
import { scratchFolder } from './scratch-folder.js'

export const ANY_PORT = '/ip4/127.0.0.1/tcp/0'

/** Without `--dir` it gets an empty folder, and never the user's own. */
export function launch(args: readonly string[], options: LaunchOptions = {}): CliProcess {
  const env = { TAPESTRY_DIR: scratchFolder(), ...options.env }
  const process = new CliProcess(args, { ...options, env })
  onTestFinished(async () => void (await process.end('SIGKILL')))
  return process
}

export function tapestry(...args: string[]): Promise<Outcome> {
  return launch(args).ended
}

export function startNodeProcess(...args: string[]): Promise<NodeProcess> {
  const listen = args.includes('--listen') ? [] : ['--listen', ANY_PORT]
  return NodeProcess.of(launch(['node', '--json', ...listen, ...args]))
}

/** A failure is one line on stderr, and nothing on stdout. */
export function expectFailure(outcome: Outcome, status: 1 | 2, cause: string | RegExp): void {
  expect(outcome).toEqual({ status, stdout: '', stderr: expect.stringMatching(/^tapestry: .+\n$/) })
  expect(outcome.stderr).toMatch(cause)
}
