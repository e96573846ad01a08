// Nodes with an IP tunnel, and the system's own `ping` and `iperf3` across it.

import { writeFileSync } from 'node:fs'
import { tunAddressOf } from '../../../src/daemon/tun/address.js'
import type { TunStatus } from '../../../src/daemon/tun/tun.js'
import { guidOfPublicKey } from '../../../src/hosts/node/guids.js'
import { identityOf } from '../../../src/hosts/node/state/state-folder.js'
import { until } from '../../support/until.js'
import type { Lab, LabNode } from './lab.js'
import type { Host } from './network.js'

export const IPERF_PORT = 5201

export interface Identity {
  dir: string
  guid: string
}

/** An allow list names GUIDs, so they are made before the nodes start. */
export async function newIdentity(lab: Lab): Promise<Identity> {
  const dir = lab.freshPath()
  return { dir, guid: guidOfPublicKey((await identityOf(dir)).privateKey.publicKey) }
}

/** `toml` is the rest of the `[tun]` section, and whatever follows it. */
export function startWithTun(
  lab: Lab,
  { dir }: Identity,
  options: { allow: readonly { guid: string }[]; host?: Host; bootstrap?: string; toml?: string },
): Promise<LabNode> {
  const { allow, host, bootstrap, toml = '' } = options
  const config = lab.freshPath()
  writeFileSync(config, `[tun]\nallow = ${JSON.stringify(allow.map(({ guid }) => guid))}\n${toml}`)
  return lab.start({ dir, host, bootstrap, config })
}

export async function tunOf(node: LabNode): Promise<TunStatus> {
  const { tun } = await node.status()
  if (!tun) throw new Error(`${node.guid} has no IP tunnel`)
  return tun
}

/** What it prints, whether or not anything answers. */
export function ping(from: LabNode, to: { guid: string }, ...options: string[]): Promise<string> {
  const command = ['ping', '-n', '-W', '10', ...options, tunAddressOf(to.guid)]
  return from.host.namespace.run(['sh', '-c', '"$@" 2>&1; true', 'sh', ...command])
}

export interface Transfer {
  bytes: number
  bitsPerSecond: number
  retransmits: number
}

/** One TCP connection, as its receiver counts it. */
export function iperf(from: LabNode, to: LabNode, ...options: string[]): Promise<Transfer> {
  return iperfBetween({ from: from.host, to: to.host, address: tunAddressOf(to.guid) }, ...options)
}

export async function iperfBetween(
  {
    from,
    to,
    address,
    port = IPERF_PORT,
  }: { from: Host; to: Host; address: string; port?: number },
  ...options: string[]
): Promise<Transfer> {
  const server = to.namespace.run(['timeout', '120', 'iperf3', '-s', '-1', '-B', address])
  const client = until('iperf3 listens', () =>
    to.namespace.run(['ss', '-Hltn', `sport = ${IPERF_PORT}`]),
  ).then(() => from.namespace.run(['iperf3', '--json', '-c', address, '-p', `${port}`, ...options]))
  const [, report] = await Promise.all([server, client])
  const { sum_received, sum_sent } = JSON.parse(report).end
  return {
    bytes: sum_received.bytes,
    bitsPerSecond: sum_received.bits_per_second,
    retransmits: sum_sent.retransmits,
  }
}
