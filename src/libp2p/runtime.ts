// A core's life inside a libp2p node: from binding its sockets to leaving the overlay.

import './polyfill.js'
import type { Connection, PrivateKey, Stream } from '@libp2p/interface'
import type { AddressManager, ConnectionManager, Registrar } from '@libp2p/interface-internal'
import { parseAccessLists, parseNetworkKey } from '../api/access-options.js'
import { parsePolicies } from '../api/policies.js'
import type { TapestryOptions } from '../api/types.js'
import { InvalidArgumentError, NotRunningError } from '../core/base/errors.js'
import { type Host, KEY_BYTES } from '../core/base/host.js'
import type { Seed } from '../core/membership/seeds.js'
import { Overlay } from '../core/overlay.js'
import { isName } from '../hosts/node/dns.js'
import { SocketHost } from '../hosts/node/node-host.js'
import { SodiumCrypto } from '../hosts/node/sodium-crypto.js'
import { guidIn, parseAddress } from './addresses.js'
import type { AddressComponents, Candidates } from './candidates.js'
import { PROTOCOL, RESERVED_PROTOCOL, reserve } from './dial.js'
import { knownPeersOf } from './known-peers.js'
import { Ports } from './listen.js'
import { parseAddresses } from './options.js'
import { OverlayTransport, type TransportComponents } from './transport.js'

export interface HostComponents extends AddressComponents {
  addressManager: AddressManager
  connectionManager: ConnectionManager
}

export interface TapestryComponents extends HostComponents, TransportComponents {
  registrar: Registrar
}

export interface RuntimeOptions extends TapestryOptions {
  /** Multiaddrs of the neighbours of an earlier run. */
  savedPeers?: readonly string[]
  /** Stands between the core and the network, to bring in faults. */
  wrapHost?(host: Host): Host
}

/** Gives the core, or throws `NotRunningError`. */
export type Running = () => Overlay

export class Runtime {
  readonly overlay: Overlay
  /** Set once `stop` has been called. */
  stopping: Promise<void> | undefined
  private readonly host: SocketHost
  private readonly transport: OverlayTransport | undefined
  private peersAtStop: string[] | undefined
  private listening: Promise<void> | undefined

  constructor(
    private readonly components: TapestryComponents,
    readonly candidates: Candidates,
    options: RuntimeOptions,
  ) {
    const { aliases = 0, bootstrap, savedPeers = [], wrapHost = (host) => host } = options
    const { privateKey } = components
    checkIdentity(privateKey)
    const seed = privateKey.raw.subarray(0, KEY_BYTES)
    const crypto = new SodiumCrypto(seed, parseNetworkKey(options.networkKey))
    this.host = new SocketHost({ components, candidates, reserves: !!options.transport }, crypto)
    this.overlay = new Overlay(wrapHost(this.host), {
      aliases,
      ...parseAccessLists(options),
      policies: parsePolicies(options.policies),
      metrics: options.metrics,
      bootstrap: parseAddresses('bootstrap', bootstrap).map(seedOf),
      saved: savedPeers.filter(isWellFormed).map(seedOf),
    })
    this.host.drive(this.overlay)
    if (options.transport) this.transport = new OverlayTransport(components, this.overlay.streams)
  }

  async register(): Promise<void> {
    const { registrar } = this.components
    await registrar.handle(PROTOCOL, (stream, connection) => this.accept(stream, connection))
    if (!this.transport) return
    this.transport.open()
    await registrar.handle(RESERVED_PROTOCOL, (stream, connection) => {
      reserve(connection)
      return this.accept(stream, connection)
    })
  }

  /** Opens those ports for TCP and UDP, or else binds UDP beside the listeners that libp2p has. */
  listen(wanted?: ReadonlyArray<string | number>): Promise<void> {
    const ports = new Ports(this.components, this.host.udp, this.candidates)
    this.listening ??= wanted
      ? ports.open(wanted)
      : ports.openBesideListeners(() => this.stopping !== undefined)
    return this.listening
  }

  /** The first attempt. The core keeps trying after it. */
  join(): Promise<void> {
    return new Promise((resolve, reject) =>
      this.overlay.start((error) => (error ? reject(error) : resolve())),
    )
  }

  knownPeers(): string[] {
    return this.peersAtStop ?? knownPeersOf(this.overlay)
  }

  stop(): Promise<void> {
    this.stopping ??= this.leave()
    return this.stopping
  }

  private async accept(stream: Stream, connection: Connection): Promise<void> {
    // The hello names the UDP port.
    await this.listen()
    await this.host.accept(stream, connection)
  }

  private async leave(): Promise<void> {
    // While the links still show which addresses work.
    this.peersAtStop = knownPeersOf(this.overlay)
    await new Promise<void>((resolve) => this.overlay.stop(() => resolve(this.host.close())))
    await this.transport?.close()
    for (const each of [PROTOCOL, RESERVED_PROTOCOL]) await this.components.registrar.unhandle(each)
  }
}

export function overlayOf(runtime: Runtime | undefined): Overlay {
  if (!runtime || runtime.stopping) throw new NotRunningError()
  return runtime.overlay
}

export function checkIdentity({ type }: PrivateKey): void {
  if (type === 'Ed25519') return
  throw new InvalidArgumentError(`Tapestry needs an Ed25519 identity, and this one is ${type}`)
}

export function seedOf(address: string): Seed {
  return { address, peer: guidIn(address), isName: isName(address) }
}

/** Saved addresses came from peers, so a bad one is no reason not to start. */
function isWellFormed(address: string): boolean {
  try {
    return parseAddress('savedPeers', address) !== undefined
  } catch {
    return false
  }
}
