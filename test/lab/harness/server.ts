// A lab host as an operator has it: a root shell, and a node that runs as its systemd unit says.

import { cpSync, mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import type { CliProcess } from '../../support/cli-process.js'
import { NodeProcess } from '../../support/node-process.js'
import type { Lab, LabNode } from './lab.js'
import type { Host } from './network.js'

const STAND_INS = fileURLToPath(new URL('./server.sh', import.meta.url))
const CLONE = fileURLToPath(new URL('../../..', import.meta.url))
const INSTALLED = '/run/lab/node_modules/libp2p-tapestry/dist/cli/main.js'

export class Server {
  private constructor(
    private readonly lab: Lab,
    readonly host: Host,
    /** Root's working folder. */
    readonly home: string,
    /** Its /var/lib, as this process sees it. */
    readonly varLib: string,
  ) {}

  static async on(lab: Lab, host: Host): Promise<Server> {
    const server = new Server(lab, host, lab.freshPath(), lab.freshPath())
    mkdirSync(server.home)
    mkdirSync(server.varLib)
    await server.shell(`private_system '${server.varLib}'`)
    return server
  }

  /** Rejects at the first command that fails. */
  shell(commands: string): Promise<string> {
    const variables = [`CLONE=${CLONE}`, `NODE=${process.execPath}`]
    const bash = ['bash', '-ec', `source "$0"\n${commands}`, STAND_INS]
    return this.host.namespace.run(['env', '--chdir', this.home, ...variables, ...bash])
  }

  copyFrom({ home }: Server): void {
    cpSync(home, this.home, { recursive: true })
  }

  /** Runs the enabled unit with its user, state folder and command, but not its sandbox. */
  async startUnit(): Promise<LabNode> {
    const unit = await this.shell('cat /run/lab/enabled.service')
    const [user, state, command] = ['User', 'StateDirectory', 'ExecStart'].map(
      (name) => new RegExp(`^${name}=(.*)$`, 'm').exec(unit)?.[1] ?? '',
    )
    await this.shell(`install -d -m 700 -o ${user} -g ${user} /var/lib/${state}`)
    const args = command.replace('/usr/bin/env tapestry ', '').split(' ')
    const node = await NodeProcess.at(join(this.varLib, state), this.runAs(user, args))
    return Object.assign(node, { host: this.host })
  }

  runAs(user: string, args: readonly string[]): CliProcess {
    const launcher = ['--reuid', user, '--regid', user, '--init-groups', '--no-new-privs']
    return this.lab.run(this.host, args, { main: INSTALLED, launcher, cwd: '/' })
  }
}
