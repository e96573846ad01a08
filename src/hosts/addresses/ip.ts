// IP addresses and prefixes, and how far away an address can be reached from.

import { parseIP } from '@chainsafe/is-ip/parse'

const BITS = 128
const IPV4_BITS = 32

/** IPv4 is mapped into IPv6, so `::ffff:127.0.0.1` is judged as what it is. */
function numberOf(host: string): bigint | undefined {
  const bytes = host.includes('%') ? undefined : parseIP(host, true)
  return bytes?.reduce((number, byte) => (number << 8n) | BigInt(byte), 0n)
}

export function isIp(host: string): boolean {
  return numberOf(host) !== undefined
}

export function isIpv6(host: string): boolean {
  return host.includes(':')
}

export class Prefix {
  private constructor(
    private readonly number: bigint,
    private readonly hostBits: bigint,
  ) {}

  /** From `10.0.0.0/8`, or from one address. Undefined for any other text. */
  static parse(text: string): Prefix | undefined {
    const [, host = '', length] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(text) ?? []
    const number = numberOf(host)
    const all = isIpv6(host) ? BITS : IPV4_BITS
    const hostBits = all - Number(length ?? all)
    return number === undefined || hostBits < 0 ? undefined : new Prefix(number, BigInt(hostBits))
  }

  has(host: string): boolean {
    const number = numberOf(host)
    return number !== undefined && this.hasNumber(number)
  }

  /** No IPv6 prefix has an IPv4 address, not even `::/0`. */
  hasNumber(number: bigint): boolean {
    if (this.hostBits > IPV4_BITS && isMapped(number)) return false
    return (number ^ this.number) >> this.hostBits === 0n
  }
}

function isMapped(number: bigint): boolean {
  return number >> BigInt(IPV4_BITS) === 0xffffn
}

const SCOPES = {
  unspecified: ['0.0.0.0/8', '::'],
  loopback: ['127.0.0.0/8', '::1'],
  // The last is the metadata server of EC2 over IPv6, which is as near as the link-local one.
  'link-local': ['169.254.0.0/16', 'fe80::/10', 'fd00:ec2::254'],
  multicast: ['224.0.0.0/3', 'ff00::/8'],
  private: [
    ...['10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', 'fc00::/7', 'fec0::/10'],
    // Carriers' NAT, a host's own end of 464XLAT, and the range for benchmarks.
    ...['100.64.0.0/10', '192.0.0.0/29', '198.18.0.0/15'],
  ],
}

export type Scope = keyof typeof SCOPES | 'public'

const RANGES = Object.entries(SCOPES).flatMap(([scope, prefixes]) =>
  prefixes.map((text) => ({ scope: scope as Scope, prefix: Prefix.parse(text) as Prefix })),
)

/** Undefined unless it is a plain IP address. */
export function scopeOf(host: string): Scope | undefined {
  const number = numberOf(host)
  if (number === undefined) return undefined
  return RANGES.find(({ prefix }) => prefix.hasNumber(number))?.scope ?? 'public'
}

/** The IP address that a multiaddr starts with. */
export function ipIn(address: string): string | undefined {
  return /^\/ip[46]\/([^/]+)/.exec(address)?.[1]
}
