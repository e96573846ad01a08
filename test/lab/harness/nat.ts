// What keeps others from dialling a host: a NAT router or a stateful firewall. Both let nothing in
// unasked, and have a short memory.

import type { Namespace } from './namespace.js'
import type { Host, LineOptions, Network } from './network.js'

/** The shortest that is common in home routers. */
export const MAPPING_LIFETIME_MS = 30_000

/** Random ports are 41xxx at first, and 42xxx after a rebinding, so a test can tell them apart. */
const FIRST_PORT = 41_000
const PORTS_PER_BINDING = 1_000

/**
 * `plain` keeps a socket's port for all its peers, `random` takes a new one for each peer, and
 * `tcp443` lets out only TCP to port 443.
 */
export type NatKind = 'plain' | 'random' | 'tcp443'

export interface NatOptions extends LineOptions {
  /** The first three numbers of its inside addresses. As in homes, all routers share a default. */
  subnet?: string
}

export interface NatHost extends Host {
  readonly insideIp: string
  readonly nat: Nat
}

/** A router with one public IPv4 address. Its hosts have no route for IPv6. */
export class Nat {
  private hostsPluggedIn = 0
  private rebindings = 0

  private constructor(
    private readonly network: Network,
    readonly router: Host,
    private readonly kind: NatKind,
    private readonly subnet: string,
  ) {}

  static async create(network: Network, kind: NatKind, options: NatOptions = {}): Promise<Nat> {
    const { subnet = '192.168.1', ...line } = options
    const router = await network.addHost({ ...line, families: [4] })
    await router.namespace.ip('link add lan up type bridge', `addr add ${subnet}.1/24 dev lan`)
    await router.namespace.sysctl('net.ipv4.ip_forward=1')
    await router.namespace.nft(`table ip nat {
      chain outbound { type nat hook postrouting priority srcnat; }
      chain passing {
        type filter hook forward priority filter; policy drop
        ct state established,related accept
        iifname lan oifname lan accept
        iifname lan ct state new ${kind === 'tcp443' ? 'tcp dport 443' : ''} accept
      }
    }`)
    // What comes unasked would otherwise take the port that a mapping needs.
    await addFirewall(router)
    const nat = new Nat(network, router, kind, subnet)
    await nat.translateTo(router.ip)
    return nat
  }

  async addHost(): Promise<NatHost> {
    const namespace = await this.network.addNamespace()
    return { ...this.router, namespace, insideIp: await this.plugIn(namespace, 0), nat: this }
  }

  /** Becomes a host's second uplink, and resolves to the host's address here. */
  addUplinkTo({ namespace }: Host): Promise<string> {
    return this.plugIn(namespace, 1)
  }

  /** Forgets every mapping. New ones get other ports, on this outside address. */
  async rebind(outsideIp = this.router.ip): Promise<void> {
    this.rebindings++
    await this.translateTo(outsideIp)
    await this.router.namespace.run(['conntrack', '--flush'])
  }

  private async plugIn(host: Namespace, uplink: number): Promise<string> {
    const last = 10 + ++this.hostsPluggedIn
    const [ip, device] = [`${this.subnet}.${last}`, `eth${uplink}`]
    await this.router.namespace.ip(
      `link add lan${last} up master lan type veth peer ${device} netns ${host.id}`,
    )
    await host.ip(
      `addr add ${ip}/24 dev ${device}`,
      `link set ${device} up`,
      `route add default via ${this.subnet}.1 dev ${device} metric ${1000 * uplink}`,
    )
    return ip
  }

  private translateTo(outsideIp: string): Promise<void> {
    const first = FIRST_PORT + PORTS_PER_BINDING * this.rebindings
    const isRandom = this.kind === 'random'
    const ports = isRandom || this.rebindings ? `:${first}-${first + PORTS_PER_BINDING - 1}` : ''
    const outside = `${outsideIp}${ports} ${isRandom ? 'random' : ''}`
    return this.router.namespace.nft(
      'flush chain ip nat outbound',
      `add rule ip nat outbound oifname eth0 meta l4proto { tcp, udp } snat to ${outside}`,
      `add rule ip nat outbound oifname eth0 snat to ${outsideIp}`,
    )
  }
}

/** A host behind a router of its own. The default is the least helpful kind that passes UDP. */
export async function addNatHost(
  network: Network,
  kind: NatKind = 'random',
  options: NatOptions = {},
): Promise<NatHost> {
  return (await Nat.create(network, kind, options)).addHost()
}

/** From now on the host's first line brings it only answers, in either IP family. */
export async function addFirewall<H extends Host>(host: H): Promise<H> {
  await host.namespace.nft(`table inet firewall {
    chain unasked {
      type filter hook input priority filter
      iifname eth0 ct state new,invalid drop
    }
  }`)
  await host.namespace.sysctl(
    `net.netfilter.nf_conntrack_udp_timeout=${MAPPING_LIFETIME_MS / 1000}`,
    `net.netfilter.nf_conntrack_udp_timeout_stream=${MAPPING_LIFETIME_MS / 1000}`,
  )
  return host
}
