// What the system says of its interfaces and routes.

import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import { closeSync, openSync, readFileSync, readSync } from 'node:fs'
import { networkInterfaces } from 'node:os'
import type { InterfaceAddress } from '../addresses/filter.js'
import { isIpv6, Prefix, scopeOf } from '../addresses/ip.js'

const IP_AND_UDP_HEADER_BYTES = { ipv4: 28, ipv6: 48 }
/** The least among the systems that Node runs on. */
const LOOPBACK_DATAGRAM_BYTES = 9216
/** A router's table may be a million lines long. */
const ROUTE_TABLE_BYTES = 64 * 1024
const DEFAULT_ROUTES = {
  ipv4: { file: '/proc/net/route', line: /^(\S+)\t0{8}\t(?:\S+\t){5}0{8}\t/gm },
  ipv6: { file: '/proc/net/ipv6_route', line: /^0{32} 00 .* (?!lo$)(\S+)$/gm },
}
const DISCARD_PORT = 9

type Family = keyof typeof DEFAULT_ROUTES

export function readInterfaces(): InterfaceAddress[] {
  const defaults = { ipv4: defaultInterfaces('ipv4'), ipv6: defaultInterfaces('ipv6') }
  return Object.entries(networkInterfaces()).flatMap(([name, addresses = []]) =>
    addresses.map(({ address: host, cidr }) => ({
      name,
      host,
      prefixBits: Number(cidr?.split('/')[1]),
      isDefault: defaults[familyOf(host)].includes(name),
    })),
  )
}

/** The address that packets to that host would leave from. Connecting a UDP socket sends nothing. */
export async function sourceTowards(host: string): Promise<string | undefined> {
  const socket = createSocket(isIpv6(host) ? 'udp6' : 'udp4')
  try {
    socket.connect(DISCARD_PORT, host)
    await once(socket, 'connect')
    return socket.address().address.replace(/%.*|^::ffff:(?=\d+\.)/, '')
  } catch {
    return undefined
  } finally {
    socket.close()
  }
}

/**
 * 0 if a router stands between. Node cannot forbid fragmenting, so a large packet that arrives
 * would then prove nothing.
 */
export function largestDatagramTo(host: string, interfaces: readonly InterfaceAddress[]): number {
  const on = interfaces.find((own) => Prefix.parse(`${own.host}/${own.prefixBits}`)?.has(host))
  if (!on) return 0
  try {
    const mtu = Number(readFileSync(`/sys/class/net/${on.name}/mtu`, 'utf8'))
    return mtu - IP_AND_UDP_HEADER_BYTES[familyOf(host)]
  } catch {
    // Only Linux tells an interface's MTU.
    return scopeOf(host) === 'loopback' ? LOOPBACK_DATAGRAM_BYTES : 0
  }
}

function familyOf(host: string): Family {
  return isIpv6(host) ? 'ipv6' : 'ipv4'
}

function defaultInterfaces(family: Family): string[] {
  const { file, line } = DEFAULT_ROUTES[family]
  try {
    return [...startOf(file).matchAll(line)].map(([, name]) => name as string)
  } catch {
    // Only Linux tells its routes this way.
    return []
  }
}

function startOf(file: string): string {
  const buffer = Buffer.allocUnsafe(ROUTE_TABLE_BYTES)
  const descriptor = openSync(file, 'r')
  try {
    let length = 0
    for (let more = 1; more > 0; length += more) {
      more = readSync(descriptor, buffer, length, buffer.length - length, null)
    }
    return buffer.toString('latin1', 0, length)
  } finally {
    closeSync(descriptor)
  }
}
