// A network namespace that has no name and is held open by a pipe. It vanishes with this process
// however that ends, and nothing in the machine's own network is touched.

import { type ChildProcess, execFile, spawn } from 'node:child_process'

const NEEDS = 'the lab needs Linux, root and the packages named in docs/testing.md'

export class Namespace {
  private constructor(private readonly holder: ChildProcess) {}

  static create(): Promise<Namespace> {
    const holder = spawn('unshare', ['--net', 'sh', '-c', 'echo ready; exec cat'])
    return new Promise((resolve, reject) => {
      const fail = (cause: unknown) => reject(new Error(`${NEEDS} (${String(cause).trim()})`))
      holder.once('error', fail)
      holder.stderr.once('data', fail)
      holder.stdout.once('data', () => resolve(new Namespace(holder)))
    })
  }

  /** How `ip link` refers to this namespace. */
  get id(): string {
    return String(this.holder.pid)
  }

  /** Put before a command, runs it in here, and never for longer than this process lives. */
  get launcher(): string[] {
    return ['nsenter', `--net=/proc/${this.id}/ns/net`, 'setpriv', '--pdeathsig', 'KILL']
  }

  run(command: readonly string[], input = ''): Promise<string> {
    const [file = '', ...args] = [...this.launcher, ...command]
    return new Promise((resolve, reject) => {
      const child = execFile(file, args, (error, stdout, stderr) => {
        if (error) reject(new Error(`${command.join(' ')} failed: ${stderr}${input}\n${NEEDS}`))
        else resolve(stdout)
      })
      child.stdin?.on('error', () => {}).end(input)
    })
  }

  async ip(...commands: string[]): Promise<void> {
    await this.run(['ip', '-batch', '-'], `${commands.join('\n')}\n`)
  }

  /** All the commands take effect at one moment. */
  async nft(...commands: string[]): Promise<void> {
    await this.run(['nft', commands.join('\n')])
  }

  async sysctl(...settings: string[]): Promise<void> {
    await this.run(['sysctl', '-qw', ...settings])
  }

  close(): void {
    this.holder.kill()
  }
}
