// One run of the built `tapestry` command, as a process of its own.

import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process'
import { fileURLToPath } from 'node:url'
import { until } from './until.js'

const CLI_PATH = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url))

export interface LaunchOptions {
  /** The command's file, if it is that of another version. */
  main?: string
  /** A command that runs the rest of its arguments in its own place, such as `nsenter`. */
  launcher?: readonly string[]
  env?: NodeJS.ProcessEnv
  cwd?: string
  input?: Uint8Array | string
}

export interface Outcome {
  /** The exit status, or the signal that ended the process. */
  status: number | NodeJS.Signals
  stdout: string
  stderr: string
}

export class CliProcess {
  readonly child: ChildProcessWithoutNullStreams
  readonly ended: Promise<Outcome>
  stderr = ''
  private readonly output: Buffer[] = []

  constructor(args: readonly string[], options: LaunchOptions = {}) {
    const { main = CLI_PATH, launcher = [], env, cwd, input } = options
    const [command = '', ...rest] = [...launcher, process.execPath, main, ...args]
    this.child = spawn(command, rest, { cwd, env: { ...process.env, ...env } })
    this.child.stdout.on('data', (chunk) => this.output.push(chunk))
    this.child.stderr.setEncoding('utf8').on('data', (text) => {
      this.stderr += text
    })
    // A command may exit without reading its input.
    this.child.stdin.on('error', () => {}).end(input)
    this.ended = new Promise((resolve, reject) => {
      this.child.once('error', reject).once('close', (code, signal) => {
        resolve({ status: signal ?? code ?? -1, stdout: this.stdout, stderr: this.stderr })
      })
    })
  }

  get bytes(): Buffer {
    return Buffer.concat(this.output)
  }

  get stdout(): string {
    return this.bytes.toString()
  }

  get running(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null
  }

  /** Waits until the pattern appears on stdout or stderr. */
  async printed(pattern: RegExp): Promise<RegExpExecArray> {
    const find = () => pattern.exec(this.stdout) ?? pattern.exec(this.stderr)
    await until(`tapestry prints ${pattern}`, () => find() || !this.running)
    if (!this.running) await this.ended
    const match = find()
    if (!match) throw new Error(`tapestry ended without printing ${pattern}: ${this.stderr}`)
    return match
  }

  end(signal: NodeJS.Signals): Promise<Outcome> {
    this.child.kill(signal)
    return this.ended
  }
}
