// A running `tapestry node`, driven through its control socket.

import type { Guid } from '../../src/core/base/guid.js'
import type { Address, Hop, LinkStatus } from '../../src/core/base/types.js'
import { withDaemon } from '../../src/daemon/control/client.js'
import type { PingOperation } from '../../src/daemon/operations/ping.js'
import type { DaemonStatus, StatusOperation } from '../../src/daemon/operations/status.js'
import type { TraceOperation } from '../../src/daemon/operations/trace.js'
import type { CliProcess } from './cli-process.js'
import { until } from './until.js'

const TIMEOUT_MS = 10_000

export class NodeProcess {
  private constructor(
    readonly process: CliProcess,
    readonly guid: Guid,
    readonly dir: string,
    /** Its first multiaddr. */
    readonly address: string,
  ) {}

  /** Waits until a run of `tapestry node --json` is listening. It may not have joined yet. */
  static async of(process: CliProcess): Promise<NodeProcess> {
    // A log in JSON may come first.
    const [line] = await process.printed(/^\{"guid".*\}\n/)
    const { guid, dir, addresses } = JSON.parse(line)
    return new NodeProcess(process, guid, dir, addresses[0])
  }

  /** The same for a node that prints no JSON, by the folder that it runs in. */
  static async at(dir: string, process: CliProcess): Promise<NodeProcess> {
    const { guid, addresses } = await until(`a node runs in ${dir}`, () => statusAt(dir))
    return new NodeProcess(process, guid, dir, addresses[0])
  }

  status(): Promise<DaemonStatus> {
    return statusAt(this.dir)
  }

  async joined(): Promise<this> {
    await until(`${this.guid} has joined`, async () => (await this.status()).joined)
    return this
  }

  async linkTo(peer: NodeProcess): Promise<LinkStatus | undefined> {
    return (await this.status()).links.find(({ guid }) => guid === peer.guid)
  }

  /** The GUIDs in its table, sorted. */
  async neighbours(): Promise<Guid[]> {
    const { table } = await this.status()
    return table.flatMap(({ entries }) => entries.map(({ guid }) => guid)).sort()
  }

  ping(to: Address, timeout = TIMEOUT_MS): Promise<{ from: Guid; rtt: number }> {
    return withDaemon(this.dir, (daemon) =>
      daemon.call<PingOperation>('ping', { to, timeout }, { timeout }),
    )
  }

  trace(to: Address, timeout = TIMEOUT_MS): Promise<Hop[]> {
    return withDaemon(this.dir, (daemon) =>
      daemon.call<TraceOperation>('trace', { to, timeout }, { timeout }),
    )
  }

  /** The nodes that a message to the peer passes, ending with the peer. */
  async routeTo(peer: NodeProcess): Promise<Guid[]> {
    return (await this.trace(peer.guid)).map(({ guid }) => guid)
  }
}

function statusAt(dir: string): Promise<DaemonStatus> {
  return withDaemon(dir, (daemon) => daemon.call<StatusOperation>('status', {}))
}
