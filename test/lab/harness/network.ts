// A small Internet: sites with public addresses, each on a line of its own to one core, and the
// faults between them. It is sealed, as the core has no way out. Faults are applied in the core, so
// a sender never sees an error, and they add up until `heal`.

import type { ChildProcess } from 'node:child_process'
import { appendFileSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { isIPv6 } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { startDelayLine } from './delay-line.js'
import { Namespace } from './namespace.js'

/** Lines take these in turn, for round trips of 20 to 100 ms: 60 ms between the first two. */
const DELAYS_MS = [15, 15, 5, 25, 5, 25, 10, 20]
const MAX_LINES = 250

export type Family = 4 | 6

export interface LineOptions {
  /** To the core, each way. A line without one passes offloaded runs of packets whole. */
  delayMs?: number
  /** A packet is early or late by up to this much, and keeps its place in the order. */
  jitterMs?: number
  /** The default is both. */
  families?: readonly Family[]
}

export interface NetworkOptions extends LineOptions {
  /** One switch with private IPv4 addresses and no delay, for peak rates. */
  flat?: boolean
}

/** What joins a site to the core. */
export interface Line {
  readonly number: number
  /** The address that others see: IPv4, unless the site has none. */
  readonly ip: string
  readonly ip6?: string
  readonly delayMs: number
  /** The site's end. */
  readonly edge: { readonly namespace: Namespace; readonly device: string }
}

/** A machine, and its first line. Behind NAT that is its router's. */
export interface Host extends Line {
  /** Where its programs run. */
  readonly namespace: Namespace
}

export interface Bottleneck {
  megabits: number
  queueMs: number
}

export function roundTripMs(a: Line, b: Line): number {
  return 2 * (a.delayMs + b.delayMs)
}

export class Network {
  private readonly namespaces: Namespace[]
  private readonly delayLines: ChildProcess[] = []
  private readonly table: string
  private linesUsed = 0
  private extraAddressesUsed = 0

  private constructor(
    private readonly core: Namespace,
    private readonly etc: string,
    private readonly options: NetworkOptions,
  ) {
    this.namespaces = [core]
    this.table = options.flat ? 'bridge lab' : 'inet lab'
  }

  /** Its options for lines are the defaults of every line. */
  static async create(options: NetworkOptions = {}): Promise<Network> {
    const etc = mkdtempSync(join(tmpdir(), 'tapestry-lab-etc-'))
    writeFileSync(join(etc, 'hosts'), '127.0.0.1 localhost\n::1 localhost\n')
    // Nothing listens there, so an unknown name fails at once.
    writeFileSync(join(etc, 'resolv.conf'), 'nameserver 127.0.0.1\n')
    const network = new Network(await Namespace.create(etc), etc, options)
    await network.startCore()
    return network
  }

  async addHost(options: LineOptions = {}): Promise<Host> {
    const namespace = await this.addNamespace()
    return { namespace, ...(await this.addLine(namespace, 'eth0', options)) }
  }

  /** A second line for a host. Its routes rank below the first's, and serve its own addresses. */
  async addUplink({ namespace }: Host, options: LineOptions = {}): Promise<Line> {
    const line = await this.addLine(namespace, 'eth1', options)
    for (const ip of new Set([line.ip, line.ip6 ?? line.ip])) {
      const family = familyOf(ip)
      const route = `default via ${addressOf(line.number, family, 1)} table ${line.number}`
      await namespace.ip(`route add ${route}`)
      await namespace.run(`ip -${family} rule add from ${ip} table ${line.number}`.split(' '))
    }
    return line
  }

  /** A further public address, which the site does not choose as a source by itself. */
  async addAddress({ number, edge }: Line, family: Family = 4): Promise<string> {
    const ip = addressOf(number, family, 10 + this.extraAddressesUsed++)
    const prefix = family === 4 ? '24' : '64 nodad preferred_lft 0'
    await edge.namespace.ip(`addr add ${ip}/${prefix} dev ${edge.device}`)
    await this.routeTo(number, ip)
    return ip
  }

  /** A public address at which nothing ever answers. */
  silentAddress(family: Family = 4): string {
    return addressOf(0, family, 10 + this.extraAddressesUsed++)
  }

  /** Every host's resolver gives these addresses for the name, after any that it had. */
  addName(name: string, ...addresses: string[]): void {
    appendFileSync(join(this.etc, 'hosts'), addresses.map((ip) => `${ip} ${name}\n`).join(''))
  }

  /** Not yet plugged into anything. */
  async addNamespace(): Promise<Namespace> {
    const namespace = await Namespace.create(this.etc)
    this.namespaces.push(namespace)
    return namespace
  }

  cut(a: Line, b: Line): Promise<void> {
    return this.partition([a], [b])
  }

  cutOneWay(from: Line, to: Line): Promise<void> {
    return this.drop([path(from, to)])
  }

  /** Cuts a line from all others. */
  isolate(line: Line): Promise<void> {
    return this.drop(toAndFrom(line))
  }

  partition(left: readonly Line[], right: readonly Line[]): Promise<void> {
    return this.drop(left.flatMap((a) => right.flatMap((b) => bothWays(a, b))))
  }

  /** Drops this many packets in a hundred, each way. */
  lose(a: Line, b: Line, percent: number): Promise<void> {
    return this.drop(bothWays(a, b), `numgen random mod 10000 < ${Math.round(100 * percent)}`)
  }

  /** Drops a protocol between the line and one other, or all others. */
  block(protocol: 'udp' | 'tcp', line: Line, other?: Line): Promise<void> {
    return this.dropMatching(`meta l4proto ${protocol}`, line, other)
  }

  /** No ICMP tells the sender why. */
  dropLargerThan(ipBytes: number, line: Line): Promise<void> {
    return this.dropMatching(`meta length > ${ipBytes}`, line)
  }

  /** Drops what an nftables expression matches, between the line and one other, or all others. */
  dropMatching(match: string, line: Line, other?: Line): Promise<void> {
    return this.drop(other ? bothWays(line, other) : toAndFrom(line), match)
  }

  /** A drop-tail bottleneck on the way to the site. `heal` leaves it. */
  narrowDownlink(line: Line, bottleneck: Bottleneck): Promise<void> {
    return narrow(this.core, portOf(line), bottleneck)
  }

  /** The same on the way from it. Only behind NAT is the queue out of the sender's sight. */
  narrowUplink({ edge }: Line, bottleneck: Bottleneck): Promise<void> {
    return narrow(edge.namespace, edge.device, bottleneck)
  }

  heal(): Promise<void> {
    return this.core.nft(`flush chain ${this.table} faults`)
  }

  /** Packets that the present faults have dropped. */
  async dropped(): Promise<number> {
    const rules = await this.core.run(['nft', `list chain ${this.table} faults`])
    return [...rules.matchAll(/packets (\d+)/g)].reduce((sum, [, n]) => sum + Number(n), 0)
  }

  /** Every frame that the site has put on the line, with its Ethernet header. */
  async sentBy(line: Line): Promise<{ bytes: number; packets: number }> {
    const show = ['ip', '-json', '-s', 'link', 'show', portOf(line)]
    return JSON.parse(await this.core.run(show))[0].stats64.rx
  }

  close(): void {
    for (const delayLine of this.delayLines) delayLine.kill()
    for (const namespace of this.namespaces) namespace.close()
    rmSync(this.etc, { recursive: true, force: true })
  }

  private async startCore(): Promise<void> {
    const { core } = this
    if (this.options.flat) {
      await core.ip('link add br0 up type bridge mcast_snooping 0')
    } else {
      await core.sysctl('net.ipv4.ip_forward=1', 'net.ipv6.conf.all.forwarding=1')
      await core.ip('route add blackhole 0.0.0.0/0', 'route add blackhole ::/0')
    }
    // ARP always passes: otherwise a cut turns into "host unreachable" at the sender.
    await core.nft(`table ${this.table} {
      chain faults { }
      chain forward { type filter hook forward priority 0; meta protocol != arp jump faults; }
    }`)
  }

  private async addLine(namespace: Namespace, device: string, given: LineOptions): Promise<Line> {
    const number = ++this.linesUsed
    if (number > MAX_LINES) throw new Error(`the lab has room for ${MAX_LINES} lines`)
    const edge = { namespace, device }
    if (this.options.flat) return this.joinSwitch({ number, edge })

    const {
      delayMs = DELAYS_MS[(number - 1) % DELAYS_MS.length],
      jitterMs = 0,
      families = [4, 6],
    } = { ...this.options, ...given }
    await this.layCable({ number, edge }, { delayMs, jitterMs })
    for (const family of families) await this.assignAddress({ number, edge }, family)
    const ip = addressOf(number, families.includes(4) ? 4 : 6)
    const ip6 = families.includes(6) ? addressOf(number, 6) : undefined
    return { number, ip, ip6, delayMs, edge }
  }

  private async joinSwitch(cable: Cable): Promise<Line> {
    const ip = `10.77.0.${cable.number}`
    await this.layCable(cable, { delayMs: 0, jitterMs: 0 })
    await this.core.ip(`link set ${portOf(cable)} master br0`)
    await cable.edge.namespace.ip(`addr add ${ip}/24 dev ${cable.edge.device}`)
    return { ...cable, ip, delayMs: 0 }
  }

  private async layCable(cable: Cable, delay: { delayMs: number; jitterMs: number }) {
    const { number, edge } = cable
    const [port, farEnd] = [portOf(cable), `far${number}`]
    if (delay.delayMs > 0) {
      this.delayLines.push(await startDelayLine(this.core, [port, farEnd], delay))
    } else {
      await this.core.ip(`link add ${port} type veth peer ${farEnd}`)
    }
    await this.core.ip(
      `link set ${port} up txqueuelen 10000 address ${macOf(number, 'core')}`,
      `link set ${farEnd} txqueuelen 10000 address ${macOf(number, 'site')}`,
      `link set ${farEnd} netns ${edge.namespace.id}`,
    )
    await edge.namespace.ip(`link set ${farEnd} name ${edge.device} up`)
  }

  /** Neighbours are fixed: a real site finds its router without waiting for the line's delay. */
  private async assignAddress({ number, edge }: Cable, family: Family): Promise<void> {
    const [gateway, ip] = [addressOf(number, family, 1), addressOf(number, family)]
    const flags = family === 4 ? '' : 'nodad'
    await this.core.ip(`addr add ${gateway} dev ${portOf({ number })} ${flags}`)
    await this.routeTo(number, ip)
    await edge.namespace.ip(
      `addr add ${ip}/${family === 4 ? 24 : 64} dev ${edge.device} ${flags}`,
      `neigh add ${gateway} lladdr ${macOf(number, 'core')} dev ${edge.device} nud permanent`,
      `route add default via ${gateway} metric ${number}`,
    )
  }

  private routeTo(number: number, ip: string): Promise<void> {
    const port = portOf({ number })
    return this.core.ip(
      `route add ${ip} dev ${port}`,
      `neigh add ${ip} lladdr ${macOf(number, 'site')} dev ${port} nud permanent`,
    )
  }

  private drop(paths: readonly string[], match = ''): Promise<void> {
    return this.core.nft(
      ...paths.map((each) => `add rule ${this.table} faults ${each} ${match} counter drop`),
    )
  }
}

type Cable = Pick<Line, 'number' | 'edge'>

/** Libraries take the ranges for documentation as private, so those would not do. */
function addressOf(line: number, family: Family, last = 2): string {
  return family === 4 ? `11.0.${line}.${last}` : `2a0f:0:1:${line || 'ffff'}::${last}`
}

function familyOf(ip: string): Family {
  return isIPv6(ip) ? 6 : 4
}

function macOf(line: number, end: 'core' | 'site'): string {
  return `02:77:00:00:${line.toString(16).padStart(2, '0')}:0${end === 'core' ? 1 : 2}`
}

/** The core's end of a line. */
function portOf({ number }: Pick<Line, 'number'>): string {
  return `to${number}`
}

function path(from: Line, to: Line): string {
  return `iifname ${portOf(from)} oifname ${portOf(to)}`
}

function bothWays(a: Line, b: Line): string[] {
  return [path(a, b), path(b, a)]
}

function toAndFrom(line: Line): string[] {
  return [`iifname ${portOf(line)}`, `oifname ${portOf(line)}`]
}

async function narrow(namespace: Namespace, device: string, { megabits, queueMs }: Bottleneck) {
  const shape = `rate ${megabits}mbit burst 4kb latency ${queueMs}ms`
  await namespace.run(`tc qdisc replace dev ${device} root tbf ${shape}`.split(' '))
}
