// Which addresses links may use, at this end and at the other. A fault is the reason why not.

import { ipIn, isIpv6, Prefix, scopeOf } from './ip.js'

/** One address of one of this host's interfaces. */
export interface InterfaceAddress {
  readonly name: string
  readonly host: string
  readonly prefixBits: number
  /** Whether the default route of its family leaves by this interface. */
  readonly isDefault: boolean
}

/** An interface's name as a pattern, or a prefix. */
export type Exclusion = RegExp | Prefix

/** The IP tunnel's device holds its address with this prefix length. */
const TUNNEL_BITS = 16
const TUNNEL = Prefix.parse(`fd74::/${TUNNEL_BITS}`) as Prefix
const SITE_BITS = 48

const HOSTS = /\/(ip[46]|dns[46]?|dnsaddr|unix)\/([^/]*)/g

export const OVER_ITSELF = 'a link cannot run through the overlay'
export const NO_ZONES =
  'a link-local IPv6 address cannot be used, with or without a zone, as it means nothing on ' +
  "another link; use the host's global or unique-local (fd00::/8) address"
export const IS_LOCAL = 'its address is local, and it is not known to be'
const EXCLUDED = 'it is on an excluded interface or prefix'

/** Undefined if the text is neither a prefix nor fit to be a name. */
export function parseExclusion(text: string): Exclusion | undefined {
  const prefix = Prefix.parse(text)
  const isMistypedPrefix = /\/|::|^[\d*]+\.[\d.*]*$/.test(text)
  if (prefix || isMistypedPrefix || text === '') return prefix
  const parts = text.split(/\*+/).map((part) => part.replace(/[^\w]/g, '\\$&'))
  // Linux lists a labelled address as eth0:1.
  return new RegExp(`^${parts.join('.*')}(:.*)?$`)
}

export class AddressFilter {
  /** Whether it matters which of this host's addresses a packet leaves from. */
  readonly judgesSources: boolean
  private readonly names: RegExp[]
  private readonly prefixes: Prefix[]
  private readonly tunnels: string[]
  /** One site in 256 that draws a unique-local prefix draws it inside the tunnel's. */
  private readonly sites: Prefix[]

  constructor(
    exclusions: readonly Exclusion[],
    readonly interfaces: readonly InterfaceAddress[],
  ) {
    this.names = exclusions.filter((each) => each instanceof RegExp)
    this.prefixes = exclusions.filter((each) => each instanceof Prefix)
    const inside = interfaces.filter(({ host }) => TUNNEL.has(host))
    this.tunnels = inside.filter((each) => each.prefixBits === TUNNEL_BITS).map(({ name }) => name)
    this.sites = inside
      .filter(({ name }) => !this.tunnels.includes(name))
      .flatMap(({ host }) => Prefix.parse(`${host}/${SITE_BITS}`) ?? [])
    this.judgesSources = exclusions.length > 0 || this.tunnels.length > 0
  }

  interfaceOf(host: string): InterfaceAddress | undefined {
    return this.interfaces.find((each) => each.host === host)
  }

  /** Of any IP address, this host's or another's. */
  faultOf(host: string): string | undefined {
    const scope = scopeOf(host)
    if (scope === undefined) return 'it is not an IP address'
    if (scope === 'multicast') return 'it is a multicast or broadcast address'
    if (/^fe[89ab]/i.test(host) && scope === 'link-local') return NO_ZONES
    const name = this.interfaceOf(host)?.name
    const isInTunnel = TUNNEL.has(host) && !this.sites.some((site) => site.has(host))
    if (isInTunnel || (name && this.tunnels.includes(name))) return OVER_ITSELF
    const isExcluded =
      this.prefixes.some((prefix) => prefix.has(host)) ||
      (name !== undefined && this.names.some((pattern) => pattern.test(name)))
    return isExcluded ? EXCLUDED : undefined
  }

  /** Whether this host has an address of that family that leads to other hosts. */
  hasFamilyOf(host: string): boolean {
    return this.interfaces.some(
      (own) =>
        isIpv6(own.host) === isIpv6(host) && !isLocalHost(own.host) && !this.faultOf(own.host),
    )
  }
}

/**
 * Whether it leads to this host, or to a service on its link such as a cloud's metadata server. A
 * system may read text such as `127.1` as an address, so all but a plain one count.
 */
export function isLocalHost(host: string): boolean {
  const scope = scopeOf(host)
  return scope !== 'private' && scope !== 'public'
}

/** Whether a multiaddr names such a host outright, or a second host that might be dialled instead. */
export function isLocalAddress(address: string): boolean {
  const [first, second] = address.matchAll(HOSTS)
  const [, kind = '', host = ''] = first ?? []
  return second !== undefined || kind === 'unix' || (kind.startsWith('ip') && isLocalHost(host))
}

/** Of an address that the node's owner wants to give to others. */
export function faultOfAnnounced(address: string): string | undefined {
  if (/\/tcp\/0(\/|$)/.test(address)) return 'nobody can dial port 0'
  const host = ipIn(address)
  if (host === undefined || TUNNEL.has(host)) return undefined
  if (scopeOf(host) === 'unspecified') return `${host} stands for any address, and names no host`
  return new AddressFilter([], []).faultOf(host)
}
