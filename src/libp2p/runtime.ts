// A core's life inside a libp2p node: from binding its sockets to leaving the overlay.

import './polyfill.js'
import type { Connection, PrivateKey, Stream } from '@libp2p/interface'
import type { AddressManager, ConnectionManager, Registrar } from '@libp2p/interface-internal'
import { parseNetworkKey, parseOverlayOptions } from '../api/node-options.js'
import type { Runtime } from '../api/runtime.js'
import type { TapestryOptions } from '../api/types.js'
import { InvalidArgumentError } from '../core/base/errors.js'
import { type Host, KEY_BYTES } from '../core/base/host.js'
import { Overlay } from '../core/overlay.js'
import { NodeHost } from '../hosts/node/node-host.js'
import { SodiumCrypto } from '../hosts/node/sodium-crypto.js'
import { parseAddress, seedOf } from './addresses.js'
import type { AddressComponents, Candidates } from './candidates.js'
import { PROTOCOL, RESERVED_PROTOCOL, reserve } from './dial.js'
import { knownPeersOf } from './known-peers.js'
import { Ports } from './listen.js'
import { Libp2pNetwork } from './network.js'
import { platform } from './platform.js'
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

export class Libp2pRuntime implements Runtime {
  readonly overlay: Overlay
  private readonly network: Libp2pNetwork
  private readonly host: NodeHost
  private readonly transport: OverlayTransport | undefined
  private peersAtStop: string[] | undefined
  private listening: Promise<void> | undefined
  private stopping: Promise<void> | undefined

  constructor(
    private readonly components: TapestryComponents,
    readonly candidates: Candidates,
    options: RuntimeOptions,
  ) {
    const { savedPeers = [], wrapHost = (host) => host } = options
    const { privateKey } = components
    checkIdentity(privateKey)
    const seed = privateKey.raw.subarray(0, KEY_BYTES)
    const crypto = new SodiumCrypto(seed, parseNetworkKey(options.networkKey))
    const saved = savedPeers.filter(isWellFormed).map(seedOf)
    const settings = { ...parseOverlayOptions(platform, options), saved }
    this.network = new Libp2pNetwork({ components, candidates, reserves: !!options.transport })
    this.host = new NodeHost(this.network, crypto, (host) => new Overlay(wrapHost(host), settings))
    this.overlay = this.host.overlay
    if (options.transport) this.transport = new OverlayTransport(components, this.overlay.streams)
  }

  get isStopping(): boolean {
    return this.stopping !== undefined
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
      : ports.openBesideListeners(() => this.isStopping)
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
    this.host.accept(await this.network.accept(stream, connection, this.host.enter))
  }

  private async leave(): Promise<void> {
    // While the links still show which addresses work.
    this.peersAtStop = knownPeersOf(this.overlay)
    await new Promise<void>((resolve) => this.overlay.stop(() => resolve(this.host.close())))
    await this.network.drain()
    await this.transport?.close()
    for (const each of [PROTOCOL, RESERVED_PROTOCOL]) await this.components.registrar.unhandle(each)
  }
}

export function checkIdentity({ type }: PrivateKey): void {
  if (type === 'Ed25519') return
  throw new InvalidArgumentError(`Tapestry needs an Ed25519 identity, and this one is ${type}`)
}

/** Saved addresses came from peers, so a bad one is no reason not to start. */
function isWellFormed(address: string): boolean {
  try {
    return parseAddress('savedPeers', address) !== undefined
  } catch {
    return false
  }
}
