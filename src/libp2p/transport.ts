// A libp2p transport over byte streams, so that any libp2p protocol inherits the overlay's failover.

import type { Duplex } from 'node:stream'
import { publicKeyFromRaw } from '@libp2p/crypto/keys'
import {
  type ComponentLogger,
  type Connection,
  type DialTransportOptions,
  type Listener,
  type PeerId,
  type PrivateKey,
  type Transport,
  transportSymbol,
  type Upgrader,
} from '@libp2p/interface'
import type { TransportManager } from '@libp2p/interface-internal'
import { peerIdFromPublicKey } from '@libp2p/peer-id'
import type { Multiaddr } from '@multiformats/multiaddr'
import { connectStream, serviceOf } from '../api/streams.js'
import { InvalidArgumentError, NoHandlerError } from '../core/base/errors.js'
import type { Guid } from '../core/base/guid.js'
import { type Cancel, KEY_BYTES } from '../core/base/host.js'
import type { Streams } from '../core/transport/streams/streams.js'
import { guidOfPublicKey } from '../hosts/node/guids.js'
import { DuplexConnection } from './duplex-connection.js'
import { overlayAddress, overlayPeerIn } from './overlay-address.js'
import { platform } from './platform.js'

export const TRANSPORT_SERVICE = '/tapestry/libp2p/1.0.0'
const TAG = 'libp2p-tapestry/transport'
const KEY_WAIT_MS = 10_000

export interface TransportComponents {
  logger: ComponentLogger
  privateKey: PrivateKey
  transportManager: TransportManager
  upgrader: Upgrader
}

/**
 * The channel has authenticated both ends and encrypts, so libp2p's own handshake is skipped. A
 * GUID is only a hash, so the dialler first sends its public key, from which its peer id follows.
 */
export class OverlayTransport implements Transport {
  readonly [transportSymbol] = true
  readonly [Symbol.toStringTag] = TAG
  private readonly closing = new AbortController()
  private stopAccepting: Cancel | undefined

  constructor(
    private readonly components: TransportComponents,
    private readonly streams: Streams,
  ) {}

  open(): void {
    const service = serviceOf(
      platform,
      TRANSPORT_SERVICE,
      (duplex, from) => this.accept(duplex, from),
      {},
    )
    this.stopAccepting = this.streams.accept(TRANSPORT_SERVICE, service)
    this.components.transportManager.add(this)
  }

  async close(): Promise<void> {
    this.stopAccepting?.()
    this.closing.abort()
    await this.components.transportManager.remove(TAG)
  }

  async dial(address: Multiaddr, options: DialTransportOptions): Promise<Connection> {
    const { signal, upgrader } = options
    const remotePeer = overlayPeerIn(address)
    if (remotePeer?.type !== 'Ed25519') {
      throw new InvalidArgumentError(`${address} names no peer with an Ed25519 key`)
    }
    const guid = guidOfPublicKey(remotePeer.publicKey)
    const duplex = await connectStream(platform, this.streams, guid, TRANSPORT_SERVICE, {
      signal,
    }).catch((error) => {
      if (!(error instanceof NoHandlerError)) throw error
      throw new NoHandlerError(`${remotePeer} was started without the option "transport"`)
    })
    duplex.write(this.components.privateKey.publicKey.raw)
    const raw = this.connectionOf(duplex, remotePeer, 'outbound')
    try {
      return await upgrader.upgradeOutbound(raw, { ...options, skipEncryption: true, remotePeer })
    } catch (error) {
      raw.abort(error as Error)
      throw error
    }
  }

  dialFilter(addresses: Multiaddr[]): Multiaddr[] {
    return addresses.filter((address) => overlayPeerIn(address) !== undefined)
  }

  listenFilter(): Multiaddr[] {
    return []
  }

  createListener(): Listener {
    throw new InvalidArgumentError('the overlay accepts connections without a listener')
  }

  /** A rejection resets the stream. */
  private async accept(duplex: Duplex, from: Guid): Promise<void> {
    const key = publicKeyFromRaw(await readKey(duplex))
    if (guidOfPublicKey(key) !== from) throw new Error("the key is not its sender's")
    const remotePeer = peerIdFromPublicKey(key)
    const raw = this.connectionOf(duplex, remotePeer, 'inbound')
    const { signal } = this.closing
    await this.components.upgrader.upgradeInbound(raw, { signal, skipEncryption: true, remotePeer })
  }

  private connectionOf(duplex: Duplex, peer: PeerId, direction: 'inbound' | 'outbound') {
    const log = this.components.logger.forComponent('tapestry:transport')
    return new DuplexConnection(duplex, { remoteAddr: overlayAddress(peer), direction, log })
  }
}

async function readKey(duplex: Duplex): Promise<Uint8Array> {
  const timer = setTimeout(() => duplex.destroy(new Error('no key came')), KEY_WAIT_MS).unref()
  try {
    for await (const first of duplex.iterator({ destroyOnReturn: false })) {
      // The key is written in one piece, so it comes in the first segment.
      if (first.length < KEY_BYTES) break
      duplex.unshift(first.subarray(KEY_BYTES))
      return first.subarray(0, KEY_BYTES)
    }
    throw new Error('the stream does not start with a key')
  } finally {
    clearTimeout(timer)
  }
}
