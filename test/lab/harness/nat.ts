// A host behind a NAT of the least helpful kind: a random outside port for each peer, nothing let
// in unasked, and a short memory.

import type { Host, Network } from './network.js'

/** The shortest that is common in home routers. */
export const MAPPING_LIFETIME_MS = 30_000

/** The first binding has ports 41xxx, the next 42xxx, so that a test can tell them apart. */
const PORTS_PER_BINDING = 1_000

export interface NatHost extends Host {
  /** Forgets every mapping. New ones get other ports, on this outside address. */
  rebind(outsideIp: string): Promise<void>
}

export async function addNatHost(network: Network): Promise<NatHost> {
  const { namespace: router, ip, port } = await network.addHost()
  const inside = await network.addNamespace()
  const subnet = `10.77.${ip.split('.').at(-1)}`

  await router.ip(
    `link add lan up type veth peer eth0 netns ${inside.id}`,
    `addr add ${subnet}.1/24 dev lan`,
  )
  await inside.ip(
    `addr add ${subnet}.2/24 dev eth0`,
    'link set eth0 up',
    `route add default via ${subnet}.1`,
  )
  await router.nft(`table ip nat {
    chain outbound { type nat hook postrouting priority srcnat; }
    chain unasked { type filter hook input priority filter; policy drop; }
    chain untranslated { type filter hook forward priority filter; ct state invalid drop; }
  }`)

  let firstPort = 40_000
  async function translateTo(outsideIp: string): Promise<void> {
    firstPort += PORTS_PER_BINDING
    const outside = `${outsideIp}:${firstPort}-${firstPort + PORTS_PER_BINDING - 1}`
    await router.nft(
      'flush chain ip nat outbound',
      `add rule ip nat outbound oifname eth0 meta l4proto { tcp, udp } snat to ${outside} random`,
    )
  }

  await translateTo(ip)
  await router.sysctl(
    'net.ipv4.ip_forward=1',
    `net.netfilter.nf_conntrack_udp_timeout=${MAPPING_LIFETIME_MS / 1000}`,
    `net.netfilter.nf_conntrack_udp_timeout_stream=${MAPPING_LIFETIME_MS / 1000}`,
  )

  return {
    namespace: inside,
    ip,
    port,
    async rebind(outsideIp) {
      await router.ip(`addr replace ${outsideIp}/24 dev eth0`)
      await translateTo(outsideIp)
      await router.run(['conntrack', '--flush'])
    },
  }
}
