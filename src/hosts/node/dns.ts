// What the names in multiaddrs lead to.

import dns from 'node:dns/promises'
import { isIpv6 } from '../addresses/ip.js'
import { alternate } from '../addresses/ranking.js'

const NAME_FIRST = /^\/dns(4|6|addr)?\/([^/]+)(.*)$/
const TXT = 16
const RECORD_PREFIX = 'dnsaddr='

const MAX_REMEMBERED = 256
const REFRESH_MS = 60_000
/** Node looks names up in the four threads that also read files. */
const MAX_BACKGROUND_LOOKUPS = 2

/** The resolver that an application may have given to libp2p, which uses it for `/dnsaddr` alone. */
export interface Resolver {
  query(name: string, options: { types: number[] }): Promise<{ Answer: Array<{ data: string }> }>
}

export function isName(address: string): boolean {
  return NAME_FIRST.test(address)
}

/** All the IP addresses of a host. The families take turns, in the order that the system prefers. */
export async function lookUp(name: string, family = 0): Promise<string[]> {
  const found = await dns.lookup(name, { family, all: true, verbatim: true })
  const hosts = [...new Set(found.map(({ address }) => address))]
  return alternate(hosts, (host) => isIpv6(host) !== isIpv6(hosts[0] ?? ''))
}

export class Names {
  private readonly remembered = new Map<string, { addresses: string[]; askedAt: number }>()
  private lookups = 0

  constructor(private readonly resolver: Resolver | undefined) {}

  /** The multiaddrs that take the place of one that starts with a name. They may hold names too. */
  async resolve(address: string): Promise<string[]> {
    const [, kind = '0', name = '', rest] = NAME_FIRST.exec(address) ?? []
    if (kind === 'addr') return this.recordsOf(name)
    const hosts = await lookUp(name, Number(kind))
    return hosts.map((host) => `/${isIpv6(host) ? 'ip6' : 'ip4'}/${host}${rest}`)
  }

  /** What it led to when it was last dialled or looked up, for a caller that cannot wait. */
  known(address: string): string[] {
    const { addresses = [], askedAt = -Infinity } = this.remembered.get(address) ?? {}
    if (performance.now() - askedAt > REFRESH_MS && this.lookups < MAX_BACKGROUND_LOOKUPS) {
      this.remember(address, addresses)
      void this.refresh(address, addresses[0])
    }
    return addresses
  }

  remember(address: string, addresses: string[]): void {
    this.remembered.delete(address)
    this.remembered.set(address, { addresses, askedAt: performance.now() })
    const [oldest] = this.remembered.keys()
    if (this.remembered.size > MAX_REMEMBERED) this.remembered.delete(oldest as string)
  }

  /** The one that came first, which may be the one that worked, stays first. */
  private async refresh(address: string, first: string | undefined): Promise<void> {
    this.lookups++
    try {
      const found = await this.resolve(address)
      found.sort((a, b) => Number(b === first) - Number(a === first))
      this.remember(address, found)
    } catch {
      // The last answer is still the best guess.
    } finally {
      this.lookups--
    }
  }

  private async recordsOf(name: string): Promise<string[]> {
    const domain = `_dnsaddr.${name}`
    const texts = this.resolver
      ? (await this.resolver.query(domain, { types: [TXT] })).Answer.map(({ data }) => data)
      : (await dns.resolveTxt(domain)).map((chunks) => chunks.join(''))
    return texts
      .map((text) => text.replace(/["']/g, '').trim())
      .filter((text) => text.startsWith(RECORD_PREFIX))
      .map((text) => text.slice(RECORD_PREFIX.length))
  }
}
