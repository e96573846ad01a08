// The addresses that a peer on another host must not send this node to: they lead to this host,
// or to services on its link such as a cloud's metadata server.

import { lookup } from 'node:dns/promises'
import { BlockList, isIP, isIPv6 } from 'node:net'
import type { Links } from '../core/link/links.js'
import type { Contact } from '../core/wire/contact.js'

const LOCAL = new BlockList()
for (const subnet of [
  ...['0.0.0.0/8', '127.0.0.0/8', '169.254.0.0/16', '224.0.0.0/3'],
  ...['::/127', 'fe80::/10', 'ff00::/8'],
  // The metadata server of EC2 over IPv6, which is not link-local.
  'fd00:ec2::254/128',
]) {
  const [address = '', bits] = subnet.split('/')
  LOCAL.addSubnet(address, Number(bits), isIPv6(address) ? 'ipv6' : 'ipv4')
}

const HOST_FIRST = /^\/(ip[46]|dns[46]?)\/([^/]+)(\/.*)$/
const HOSTS = /\/(ip[46]|dns[46]?|dnsaddr|unix)\/([^/]*)/g

/** A system may read text such as `127.1` as an address, so all but a plain one count as local. */
function isLocalHost(host: string): boolean {
  if (isIP(host) === 0 || host.includes('%')) return true
  return LOCAL.check(host, isIPv6(host) ? 'ipv6' : 'ipv4')
}

/** Whether it names such a host outright, or a second host that libp2p might dial instead. */
export function isLocalAddress(address: string): boolean {
  const [first, second] = address.matchAll(HOSTS)
  const [, kind = '', host = ''] = first ?? []
  return second !== undefined || kind === 'unix' || (kind.startsWith('ip') && isLocalHost(host))
}

/** What a node has said of itself, without the addresses that it cannot be trusted with. */
export function vetted<Node extends Pick<Contact, 'guid' | 'addresses'>>(
  node: Node,
  links: Links,
): Node {
  if (!links.mustBeRemote(node.guid)) return node
  return { ...node, addresses: node.addresses.filter((address) => !isLocalAddress(address)) }
}

/** The address to dial in its place, or throws. A name is looked up once, so it cannot change. */
export async function remoteAddressOf(address: string): Promise<string> {
  const [, kind, name, rest] = HOST_FIRST.exec(address) ?? []
  if (kind === undefined || name === undefined) throw new Error('its address names no host')
  const family = Number(/\d/.exec(kind)?.[0] ?? 0)
  const host = kind.startsWith('ip') ? name : (await lookup(name, { family })).address
  if (isLocalHost(host) || isLocalAddress(address)) {
    throw new Error('its address is local, and it is not known to be')
  }
  return `/${isIPv6(host) ? 'ip6' : 'ip4'}/${host}${rest}`
}
