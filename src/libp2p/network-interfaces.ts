// What this host's network interfaces say of another address.

import { readFileSync } from 'node:fs'
import { BlockList } from 'node:net'
import { networkInterfaces } from 'node:os'
import { isLoopbackHost } from './socket-addresses.js'

const IP_AND_UDP_HEADER_BYTES = { ipv4: 28, ipv6: 48 }
/** The least among the systems that Node runs on. */
const LOOPBACK_DATAGRAM_BYTES = 9216

export function isOwnHost(host: string): boolean {
  if (isLoopbackHost(host)) return true
  return Object.values(networkInterfaces()).some((all) =>
    all?.some(({ address }) => address === host),
  )
}

/**
 * 0 if a router stands between. Node cannot forbid fragmenting, so a large packet that arrives
 * would then prove nothing.
 */
export function largestDatagramTo(host: string): number {
  const family = host.includes(':') ? 'ipv6' : 'ipv4'
  try {
    const name = interfaceOf(host, family)
    if (name === undefined) return 0
    return (
      Number(readFileSync(`/sys/class/net/${name}/mtu`, 'utf8')) - IP_AND_UDP_HEADER_BYTES[family]
    )
  } catch {
    // Only Linux tells an interface's MTU.
    return isLoopbackHost(host) ? LOOPBACK_DATAGRAM_BYTES : 0
  }
}

function interfaceOf(host: string, family: 'ipv4' | 'ipv6'): string | undefined {
  return Object.entries(networkInterfaces()).find(([, addresses = []]) => {
    const subnets = new BlockList()
    for (const { address, cidr, family: own } of addresses) {
      if (cidr && own.toLowerCase() === family)
        subnets.addSubnet(address, Number(cidr.split('/')[1]), family)
    }
    return subnets.check(host, family)
  })?.[0]
}
