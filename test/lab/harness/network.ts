// Hosts on one switch, and the faults between them. Faults are applied in the switch, so a sender
// never sees an error, and they add up until `heal`. The switch has no way out.

import { Namespace } from './namespace.js'

/** Hosts send here whatever is not for 10.77.0.0/24, so a private address is silent. */
const VOID = { ip: '10.77.0.254', mac: '02:77:00:00:00:fe' }

export interface Host {
  /** Where its programs run. */
  readonly namespace: Namespace
  /** Its address on the switch. */
  readonly ip: string
  /** Its port of the switch. */
  readonly port: string
}

export class Network {
  private readonly namespaces: Namespace[]
  private addressesUsed = 0

  private constructor(private readonly hub: Namespace) {
    this.namespaces = [hub]
  }

  static async create(): Promise<Network> {
    const hub = await Namespace.create()
    await hub.sysctl('net.ipv6.conf.default.disable_ipv6=1')
    await hub.ip('link add br0 up type bridge mcast_snooping 0')
    // ARP always passes: otherwise a cut turns into "host unreachable" at the sender.
    await hub.nft(`table bridge lab {
      chain faults { }
      chain forward {
        type filter hook forward priority 0
        ether type arp accept
        ether daddr ${VOID.mac} drop
        jump faults
      }
    }`)
    return new Network(hub)
  }

  async addHost(): Promise<Host> {
    const ip = this.freshAddress()
    const port = `p${this.addressesUsed}`
    const namespace = await this.addNamespace()
    await this.hub.ip(`link add ${port} up master br0 type veth peer eth0 netns ${namespace.id}`)
    await namespace.ip(
      `addr add ${ip}/24 dev eth0`,
      'link set eth0 up',
      `neigh add ${VOID.ip} lladdr ${VOID.mac} dev eth0 nud permanent`,
      `route add default via ${VOID.ip}`,
    )
    return { namespace, ip, port }
  }

  /** IPv4 only, and not yet plugged into anything. */
  async addNamespace(): Promise<Namespace> {
    const namespace = await Namespace.create()
    this.namespaces.push(namespace)
    await namespace.sysctl('net.ipv6.conf.default.disable_ipv6=1')
    await namespace.ip('link set lo up')
    return namespace
  }

  freshAddress(): string {
    return `10.77.0.${++this.addressesUsed}`
  }

  cut(a: Host, b: Host): Promise<void> {
    return this.partition([a], [b])
  }

  cutOneWay(from: Host, to: Host): Promise<void> {
    return this.drop([path(from, to)])
  }

  partition(left: readonly Host[], right: readonly Host[]): Promise<void> {
    return this.drop(left.flatMap((a) => right.flatMap((b) => bothWays(a, b))))
  }

  /** Drops this many packets in a hundred, each way. */
  lose(a: Host, b: Host, percent: number): Promise<void> {
    return this.drop(bothWays(a, b), `numgen random mod 100 < ${percent}`)
  }

  /** Drops a protocol between the host and one other, or all others. */
  block(protocol: 'udp' | 'tcp', host: Host, other?: Host): Promise<void> {
    return this.drop(other ? bothWays(host, other) : toAndFrom(host), `meta l4proto ${protocol}`)
  }

  /** No ICMP tells the sender why. */
  dropLargerThan(ipBytes: number, host: Host): Promise<void> {
    return this.drop(toAndFrom(host), `ip length > ${ipBytes}`)
  }

  /** A drop-tail bottleneck in the switch, on the way to that host. `heal` leaves it. */
  async narrow(
    to: Host,
    { megabits, queueMs }: { megabits: number; queueMs: number },
  ): Promise<void> {
    const shape = `rate ${megabits}mbit burst 4kb latency ${queueMs}ms`
    await this.hub.run(`tc qdisc replace dev ${to.port} root tbf ${shape}`.split(' '))
  }

  heal(): Promise<void> {
    return this.hub.nft('flush chain bridge lab faults')
  }

  /** Packets that the present faults have dropped. */
  async dropped(): Promise<number> {
    const rules = await this.hub.run(['nft', 'list chain bridge lab faults'])
    return [...rules.matchAll(/packets (\d+)/g)].reduce((sum, [, n]) => sum + Number(n), 0)
  }

  /** Every frame that the host has put on the wire, with its Ethernet header. */
  async sentBy(host: Host): Promise<{ bytes: number; packets: number }> {
    const [link] = JSON.parse(await this.hub.run(['ip', '-json', '-s', 'link', 'show', host.port]))
    return link.stats64.rx
  }

  close(): void {
    for (const namespace of this.namespaces) namespace.close()
  }

  private drop(paths: readonly string[], match = ''): Promise<void> {
    return this.hub.nft(
      ...paths.map((each) => `add rule bridge lab faults ${each} ${match} counter drop`),
    )
  }
}

function path(from: Host, to: Host): string {
  return `iifname ${from.port} oifname ${to.port}`
}

function bothWays(a: Host, b: Host): string[] {
  return [path(a, b), path(b, a)]
}

function toAndFrom({ port }: Host): string[] {
  return [`iifname ${port}`, `oifname ${port}`]
}
