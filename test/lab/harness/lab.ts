// A network of hosts, and the `tapestry` processes that run on them with default settings.

import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { CliProcess, type LaunchOptions } from '../../support/cli-process.js'
import { NodeProcess } from '../../support/node-process.js'
import { linkedUp } from './conditions.js'
import { addNatHost } from './nat.js'
import { type Host, Network, type NetworkOptions } from './network.js'

export type LabNode = NodeProcess & { readonly host: Host }

export interface NodeOptions {
  /** The default is a new host. */
  host?: Host
  /** The default is a new folder. */
  dir?: string
  bootstrap?: string
  /** The path of a config file. */
  config?: string
  env?: NodeJS.ProcessEnv
}

export class Lab {
  private readonly root = mkdtempSync(join(tmpdir(), 'tapestry-lab-'))
  private readonly processes: CliProcess[] = []
  private pathsUsed = 0

  private constructor(readonly network: Network) {}

  static async open(options: NetworkOptions = {}): Promise<Lab> {
    return new Lab(await Network.create(options))
  }

  freshPath(): string {
    return join(this.root, String(++this.pathsUsed))
  }

  /** A `launcher` follows the host's, which ends in `setpriv` and its flags. */
  run(host: Host, args: readonly string[], options: LaunchOptions = {}): CliProcess {
    const launcher = [...host.namespace.launcher, ...(options.launcher ?? [])]
    const process = new CliProcess(args, { ...options, launcher })
    this.processes.push(process)
    return process
  }

  /** Resolves once the node is listening. */
  async start(options: NodeOptions = {}): Promise<LabNode> {
    const { dir = this.freshPath(), bootstrap, config, env } = options
    const host = options.host ?? (await this.network.addHost())
    const joining = bootstrap ? ['--bootstrap', bootstrap] : []
    const configured = config ? ['--config', config] : []
    const args = ['node', '--json', '--dir', dir, ...joining, ...configured]
    const process = this.run(host, args, { env })
    return Object.assign(await NodeProcess.of(process), { host })
  }

  async join(member: NodeProcess, options: NodeOptions = {}): Promise<LabNode> {
    return (await this.start({ ...options, bootstrap: member.address })).joined()
  }

  /**
   * Nodes on a host each, linked to each other. The first is their bootstrap. Every third is behind
   * NAT, plain and random in turn.
   */
  async overlay(size: number): Promise<LabNode[]> {
    const first = await this.start()
    const hosts: Host[] = []
    for (let place = 2; place <= size; place++) hosts.push(await this.hostAt(place))
    const others = hosts.map((host) => this.start({ host, bootstrap: first.address }))
    const nodes = [first, ...(await Promise.all(others))]
    await linkedUp(nodes)
    return nodes
  }

  /** Starts a node again on its folder and port, on the same host unless told otherwise. */
  restart(node: LabNode, options: NodeOptions = {}): Promise<LabNode> {
    return this.start({ host: node.host, dir: node.dir, ...options })
  }

  /** What every process has written to stderr. */
  logs(): string {
    return this.processes.map(({ stdout, stderr }) => `${stdout.slice(0, 400)}${stderr}`).join('\n')
  }

  async close(): Promise<void> {
    await Promise.all(this.processes.map((process) => process.end('SIGKILL')))
    this.network.close()
    rmSync(this.root, { recursive: true, force: true })
  }

  private hostAt(place: number): Promise<Host> {
    if (place % 3 !== 0) return this.network.addHost()
    return addNatHost(this.network, place % 2 === 1 ? 'plain' : 'random')
  }
}
