// A network and mount namespace that has no name and is held open by a pipe. It vanishes with this
// process however that ends, and nothing in the machine's own network is touched.

import { type ChildProcess, execFile, spawn } from 'node:child_process'

export const NEEDS = 'the lab needs Linux, root and the packages named in docs/internals/testing.md'

/** Resolves once the program has printed something. */
export function startHelper([file = '', ...args]: readonly string[]): Promise<ChildProcess> {
  const helper = spawn(file, args)
  let complaints = ''
  helper.stderr.on('data', (text) => {
    complaints += text
  })
  return new Promise((resolve, reject) => {
    const fail = (cause: unknown) => reject(new Error(`${NEEDS} (${String(cause).trim()})`))
    helper.once('error', fail).once('close', () => fail(complaints))
    helper.stdout.once('data', () => resolve(helper))
  })
}

export class Namespace {
  private constructor(private readonly holder: ChildProcess) {}

  /** Each file in the folder `etc` takes the place of its namesake in /etc. */
  static async create(etc: string): Promise<Namespace> {
    const script = `
      for file in "$0"/*; do mount --bind "$file" "/etc/\${file##*/}"; done
      sysctl -qw net.ipv6.conf.default.accept_dad=0
      ip link set lo up
      echo ready
      exec cat`
    const command = ['unshare', '--net', '--mount', 'sh', '-ec', script, etc]
    return new Namespace(await startHelper(command))
  }

  /** How `ip link` refers to this namespace. */
  get id(): string {
    return String(this.holder.pid)
  }

  /** Put before a command, runs it in here, and never for longer than this process lives. */
  get launcher(): string[] {
    // Entering a mount namespace would lose the working directory.
    const enter = `exec nsenter --target ${this.id} --net --mount env --chdir "$PWD" "$@"`
    return ['sh', '-c', enter, 'sh', 'setpriv', '--pdeathsig', 'KILL']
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
