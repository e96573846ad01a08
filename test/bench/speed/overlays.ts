// Full meshes of four lab hosts: Tapestry's, and Debian's other overlays with their default timers.
// Traffic goes from the first host to the second, and the third can relay.

import { type ChildProcess, execFileSync, spawn } from 'node:child_process'
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { tunAddressOf } from '../../../src/daemon/tun/address.js'
import { linkedUp } from '../../lab/harness/conditions.js'
import { Lab } from '../../lab/harness/lab.js'
import type { Host, NetworkOptions } from '../../lab/harness/network.js'
import { IPERF_PORT, newIdentity, startWithTun } from '../../lab/harness/tun.js'
import { openTunnel } from '../../lab/harness/tunnels.js'
import { until } from '../../support/until.js'

const HOSTS = 4
/** tinc often starts with a pair of hosts that stays cut off for over a minute. */
const STARTS = 10
const MESH_MS = 8000

export interface Mesh {
  readonly from: Host
  readonly to: Host
  /** Where the first host's programs reach those of the second. */
  readonly address: string
  readonly port?: number
}

type Run = (host: Host, ...command: string[]) => void
/** Gives the hosts' addresses in the overlay. */
type Recipe = (hosts: Host[], dir: string, run: Run) => Promise<string[]> | string[]

const innerAddress = (place: number): string => `10.99.0.${place + 1}`
const output = (file: string, args: string[], cwd?: string): string =>
  execFileSync(file, args, { cwd, encoding: 'utf8', stdio: ['ignore', 'pipe', 'ignore'] }).trim()

const yggdrasil: Recipe = async (hosts, dir, run) => {
  const addresses: string[] = []
  const urlOf = ({ ip }: Host): string => `tls://${ip}:7000`
  for (const [place, host] of hosts.entries()) {
    const path = join(dir, `${place}.json`)
    const config = {
      ...JSON.parse(output('yggdrasil', ['-genconf', '-json'])),
      MulticastInterfaces: [],
      AdminListen: 'none',
      Listen: [urlOf(host)],
      Peers: hosts.slice(0, place).map(urlOf),
    }
    writeFileSync(path, JSON.stringify(config))
    addresses.push(output('yggdrasil', ['-useconffile', path, '-address']))
    run(host, 'yggdrasil', '-useconffile', path)
    await until('yggdrasil listens', () => host.namespace.run(['ss', '-Hltn', 'sport = 7000']))
  }
  return addresses
}

const tinc: Recipe = async (hosts, dir, run) => {
  mkdirSync(join(dir, 'hosts'))
  for (const [place, { ip }] of hosts.entries()) {
    const own = join(dir, `n${place}`)
    const dials = hosts.slice(0, place).map((_, other) => `ConnectTo = n${other}\n`)
    const up = `ip addr add ${innerAddress(place)}/24 dev $INTERFACE; ip link set $INTERFACE up`
    mkdirSync(own)
    symlinkSync('../hosts', join(own, 'hosts'))
    writeFileSync(join(own, 'tinc.conf'), `Name = n${place}\n${dials.join('')}`)
    writeFileSync(
      join(own, `hosts/n${place}`),
      `Address = ${ip}\nSubnet = ${innerAddress(place)}/32\n`,
    )
    writeFileSync(join(own, 'tinc-up'), `#!/bin/sh\n${up}\n`, { mode: 0o700 })
    output('tincd', ['-c', own, '-K'])
  }
  for (const [place, host] of hosts.entries()) {
    run(host, 'tincd', '-D', '-c', join(dir, `n${place}`), '--pidfile', join(dir, `pid${place}`))
    await until('tinc listens', () => host.namespace.run(['ss', '-Hltn', 'sport = 655']))
  }
  return hosts.map((_, place) => innerAddress(place))
}

const nebula: Recipe = (hosts, dir, run) => {
  const lighthouse = innerAddress(2)
  const anything = [{ port: 'any', proto: 'any', host: 'any' }]
  const asLighthouse = { lighthouse: { am_lighthouse: true }, relay: { am_relay: true } }
  const asMember = {
    static_host_map: { [lighthouse]: [`${hosts[2].ip}:4242`] },
    lighthouse: { interval: 60, hosts: [lighthouse] },
    relay: { relays: [lighthouse] },
  }
  output('nebula-cert', ['ca', '-name', 'lab'], dir)
  for (const place of [2, 0, 1, 3]) {
    const name = join(dir, `n${place}`)
    output('nebula-cert', ['sign', '-name', `n${place}`, '-ip', `${innerAddress(place)}/24`], dir)
    const config = {
      pki: { ca: join(dir, 'ca.crt'), cert: `${name}.crt`, key: `${name}.key` },
      listen: { host: hosts[place].ip, port: 4242 },
      punchy: { punch: true },
      firewall: { outbound: anything, inbound: anything },
      ...(place === 2 ? asLighthouse : asMember),
    }
    // JSON is YAML.
    writeFileSync(`${name}.yml`, JSON.stringify(config))
    run(hosts[place], 'nebula', '-config', `${name}.yml`)
  }
  return hosts.map((_, place) => innerAddress(place))
}

const RECIPES = { Nebula: nebula, tinc, Yggdrasil: yggdrasil }
export const PEERS = Object.keys(RECIPES) as Array<keyof typeof RECIPES>
export type OverlayName = keyof typeof RECIPES | 'forward' | 'tun'

export async function withMesh<T>(
  name: OverlayName,
  network: NetworkOptions,
  use: (mesh: Mesh, lab: Lab) => Promise<T>,
  startsLeft = STARTS - 1,
): Promise<T> {
  const lab = await Lab.open(network)
  const daemons: ChildProcess[] = []
  const run: Run = ({ namespace }, ...command) => {
    const [file, ...args] = [...namespace.launcher, ...command]
    daemons.push(spawn(file, args, { stdio: 'ignore' }))
  }
  try {
    const isOurs = name === 'forward' || name === 'tun'
    const mesh = isOurs
      ? await ownMesh(lab, name)
      : await peerMesh(lab, RECIPES[name], run).catch((error) => {
          if (startsLeft === 0) throw error
          console.error(`${name} is started again: ${error.message}`)
        })
    if (mesh) return await use(mesh, lab)
  } finally {
    for (const daemon of daemons) daemon.kill('SIGKILL')
    await lab.close()
  }
  return withMesh(name, network, use, startsLeft - 1)
}

async function peerMesh(lab: Lab, recipe: Recipe, run: Run): Promise<Mesh> {
  const dir = lab.freshPath()
  const hosts: Host[] = []
  mkdirSync(dir)
  while (hosts.length < HOSTS) hosts.push(await lab.network.addHost())
  const addresses = await recipe(hosts, dir, run)
  for (const { namespace } of hosts) {
    for (const address of addresses) {
      await until(
        `${address} answers`,
        () => namespace.run(['ping', '-c1', '-W1', address]),
        MESH_MS,
      )
    }
  }
  return { from: hosts[0], to: hosts[1], address: addresses[1] }
}

export async function ownMesh(lab: Lab, name: 'forward' | 'tun'): Promise<Mesh> {
  const [a, b] = [await newIdentity(lab), await newIdentity(lab)]
  const bob = await startWithTun(lab, b, { allow: [a] })
  const alice = await startWithTun(lab, a, { allow: [b], bootstrap: bob.address })
  await linkedUp([alice, bob, await lab.join(bob), await lab.join(bob)])
  const hosts = { from: alice.host, to: bob.host }
  if (name === 'tun') return { ...hosts, address: tunAddressOf(bob.guid) }
  const { port } = await openTunnel(lab, alice, bob, IPERF_PORT)
  return { ...hosts, address: '127.0.0.1', port }
}

export function versionsOfPeers(): string {
  const versions = output('dpkg-query', ['--show', 'nebula', 'tinc', 'yggdrasil'])
  return versions.replaceAll('\t', ' ').replaceAll('\n', ', ')
}
