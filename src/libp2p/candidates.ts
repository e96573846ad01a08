// The owner of a node's addresses. It gathers those that the node may be reached at, and says which
// of other nodes' it may send to. The rules are in hosts/addresses; this gives them the facts.

import type { ConnectionGater, PeerId } from '@libp2p/interface'
import type { AddressManager, TransportManager } from '@libp2p/interface-internal'
import { type Multiaddr, multiaddr } from '@multiformats/multiaddr'
import type { Endpoint } from '../core/base/host.js'
import {
  AddressFilter,
  type Exclusion,
  IS_LOCAL,
  isLocalAddress,
  OVER_ITSELF,
} from '../hosts/addresses/filter.js'
import { ipIn, isIp, scopeOf } from '../hosts/addresses/ip.js'
import { type Candidate, isLoopback, rank } from '../hosts/addresses/ranking.js'
import { isName, Names, type Resolver } from '../hosts/node/dns.js'
import { largestDatagramTo, readInterfaces, sourceTowards } from '../hosts/node/interfaces.js'
import { socketAddressOf, toEndpoint, withoutPeer } from '../hosts/node/socket-addresses.js'
import { deniesDial, deniesSending, GATED } from './gater.js'
import { isThroughOverlay } from './overlay-address.js'

const INTERFACES_FRESH_MS = 1000

export interface AddressComponents {
  addressManager: AddressManager
  transportManager: TransportManager
  connectionGater: ConnectionGater
  peerId: PeerId
  dns?: Resolver
}

/** libp2p applies the application's filter only in `getAddresses`, and offers it to no service. */
interface Filtering {
  announceFilter(addresses: Multiaddr[]): Multiaddr[]
}

export class Candidates {
  readonly names: Names
  /** This host's addresses by which a link with another host has been opened. */
  private readonly worked = new Set<string>()
  private current = new AddressFilter([], [])
  private readAt = -Infinity

  constructor(
    private readonly components: AddressComponents,
    private readonly exclusions: readonly Exclusion[],
  ) {
    this.names = new Names(components.dns)
  }

  /** This node's full multiaddrs, the best first. */
  own(): string[] {
    const { addressManager, peerId } = this.components
    const usable = this.gather().filter(({ address }) => !this.faultOfAddress(address))
    const ranked = [...new Set(rank(usable))].map((each) => multiaddr(`${each}/p2p/${peerId}`))
    return (addressManager as unknown as Filtering).announceFilter(ranked).map(String)
  }

  /** For its contact. Other hosts would only reach themselves at a loopback address. */
  forContact(): string[] {
    const all = this.own().map(withoutPeer)
    const outward = all.filter((address) => !isLoopback(address))
    return outward.length > 0 ? outward : all
  }

  /** Whether a dial of it would come to this very node. */
  isOwn(address: string): boolean {
    const { addressManager, transportManager } = this.components
    const own = [...transportManager.getAddrs(), ...addressManager.getAnnounceAddrs()]
    return own.some((each) => withoutPeer(each.toString()) === withoutPeer(address))
  }

  isOwnHost(host: string): boolean {
    return scopeOf(host) === 'loopback' || this.filter.interfaceOf(host) !== undefined
  }

  /** A link is being opened with that host, so the address that leads there moves up. */
  async noteWorking(host: string | undefined): Promise<void> {
    if (host === undefined || this.isOwnHost(host)) return
    const source = await sourceTowards(host)
    if (source !== undefined) this.worked.add(source)
  }

  /** Where UDP goes for a node's multiaddr. For a name, that is known once it has been looked up. */
  endpointOf(address: string, mustBeRemote: boolean): Endpoint | undefined {
    if (mustBeRemote && isLocalAddress(address)) return undefined
    const sockets = (isName(address) ? this.names.known(address) : [address])
      .filter((each) => !(mustBeRemote && isLocalAddress(each)))
      .flatMap((each) => socketAddressOf(each) ?? [])
      .filter(({ host }) => !this.filter.faultOf(host))
    const best = sockets.find(({ host }) => this.filter.hasFamilyOf(host)) ?? sockets[0]
    return best && toEndpoint(best.host, best.port)
  }

  largestDatagramTo(host: string): number {
    return largestDatagramTo(host, this.filter.interfaces)
  }

  faultOfListening(host: string): string | undefined {
    return scopeOf(host) === 'unspecified' ? undefined : this.filter.faultOf(host)
  }

  /** Why no link may use that multiaddr, going by the address alone. */
  faultOfAddress(address: string): string | undefined {
    if (isThroughOverlay(address)) return OVER_ITSELF
    const host = ipIn(address)
    return host === undefined ? undefined : this.filter.faultOf(host)
  }

  /** The same, and also by the interface that leads there. */
  async faultOfRoute(address: string): Promise<string | undefined> {
    const [fault, host] = [this.faultOfAddress(address), ipIn(address)]
    if (fault || host === undefined || !this.filter.judgesSources) return fault
    const source = await sourceTowards(host)
    // Without a route the attempt fails by itself, and says so.
    return source === undefined ? undefined : this.filterFor([source]).faultOf(source)
  }

  /** Why it may not be dialled. A name is asked about, and then each address that it leads to. */
  async faultOfDial(
    address: string,
    peer: PeerId | undefined,
    mustBeRemote: boolean,
  ): Promise<string | undefined> {
    if (mustBeRemote && isLocalAddress(address)) return IS_LOCAL
    if (mustBeRemote && !isName(address) && !ipIn(address)) return 'its address names no host'
    if (await deniesDial(this.components.connectionGater, address, peer)) return GATED
    return this.faultOfRoute(address)
  }

  /** Why nothing may be sent there. Without a peer, it is a reply to whoever sent from there. */
  async faultOfSending(address: string, peer: PeerId | undefined): Promise<string | undefined> {
    if (await deniesSending(this.components.connectionGater, address, peer)) return GATED
    return this.faultOfRoute(address)
  }

  private get filter(): AddressFilter {
    if (performance.now() - this.readAt > INTERFACES_FRESH_MS) this.readInterfaces()
    return this.current
  }

  /** An interface that has only just come up may be the tunnel's, or an excluded one. */
  private filterFor(ownHosts: readonly string[]): AddressFilter {
    if (ownHosts.some((host) => isIp(host) && !this.isOwnHost(host))) this.readInterfaces()
    return this.current
  }

  private readInterfaces(): void {
    this.readAt = performance.now()
    try {
      this.current = new AddressFilter(this.exclusions, readInterfaces())
    } catch {
      // Out of descriptors, say. The last reading stands.
    }
    for (const host of this.worked) if (!this.current.interfaceOf(host)) this.worked.delete(host)
  }

  /** `getAddresses` would leave out a listener's public addresses until AutoNAT confirmed them. */
  private gather(): Candidate[] {
    const known = this.components.addressManager
      .getAddressesWithMetadata()
      .filter(({ verified, type }) => verified || type === 'transport')
      .map(({ multiaddr, type }) => ({ address: withoutPeer(multiaddr.toString()), type }))
    const listened = known.filter(({ type }) => type === 'transport')
    const filter = this.filterFor(listened.map(({ address }) => ipIn(address) ?? ''))
    return known.map(({ address, type }) => {
      const host = ipIn(address) ?? ''
      const isAnnounced = type === 'announce'
      return {
        address,
        isAnnounced,
        hasWorked: this.worked.has(host),
        on: filter.interfaceOf(host),
      }
    })
  }
}
