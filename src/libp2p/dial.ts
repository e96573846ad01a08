// Opens a libp2p stream to a node, racing its addresses and those that its names lead to.

import type { Connection, PeerId, Stream } from '@libp2p/interface'
import { multiaddr } from '@multiformats/multiaddr'
import type { Guid } from '../core/base/guid.js'
import {
  CONNECTION_REFUSED,
  type DialTarget,
  OWN_ADDRESS,
  OWN_IDENTITY,
} from '../core/base/host.js'
import { OVER_ITSELF } from '../hosts/addresses/filter.js'
import { ipIn } from '../hosts/addresses/ip.js'
import { isName } from '../hosts/node/dns.js'
import { guidOfPublicKey } from '../hosts/node/guids.js'
import { type SocketAddress, socketAddressOf, withoutPeer } from '../hosts/node/socket-addresses.js'
import { guidIn, peerIdOf, peerIn } from './addresses.js'
import type { AddressComponents, Candidates } from './candidates.js'
import { fullAddress } from './gater.js'
import { errorsIn, race } from './happy-eyeballs.js'
import { isThroughOverlay } from './overlay-address.js'

export const PROTOCOL = '/tapestry/1.0.0'
/** The same, between two nodes with the transport: both keep other protocols off the connection. */
export const RESERVED_PROTOCOL = '/tapestry/reserved/1.0.0'

/** Names and addresses together. A peer may choose the names, and what they lead to. */
const MAX_ADDRESSES = 64
const NO_ADDRESS = 'its name does not resolve'

export interface DialParts {
  readonly components: Pick<AddressComponents, 'peerId' | 'transportManager'>
  readonly candidates: Candidates
  /** Whether this node has the transport. */
  readonly reserves: boolean
}

export interface Opened {
  readonly peer: Guid
  readonly stream: Stream
  readonly connection: Connection
  /** The far end, if it has an IP address and a TCP port. */
  readonly remote: SocketAddress | undefined
}

/** One dial. It goes round libp2p's queue, which tries a peer's addresses in turn, 6 s for each. */
export class Dial {
  private readonly tried = new Set<string>()

  constructor(
    private readonly parts: DialParts,
    private readonly target: DialTarget,
  ) {}

  async open(signal: AbortSignal): Promise<Opened> {
    const { addresses, publicKey } = this.target
    try {
      return await this.race(addresses, publicKey && peerIdOf(publicKey), signal)
    } catch (error) {
      throw explain(error)
    }
  }

  private race(
    addresses: readonly string[],
    peer: PeerId | undefined,
    signal: AbortSignal,
  ): Promise<Opened> {
    const fresh = [...new Set(addresses)]
      .filter((address) => !this.tried.has(address))
      .slice(0, MAX_ADDRESSES - this.tried.size)
    for (const address of fresh) this.tried.add(address)
    return race(fresh, {
      signal,
      attempt: (address, signal) => this.attempt(address, peer, signal),
      discard: ({ connection }) => connection.abort(new Error('another address was quicker')),
    })
  }

  private async attempt(
    address: string,
    expected: PeerId | undefined,
    signal: AbortSignal,
  ): Promise<Opened> {
    const peer = peerIn(address) ?? expected
    if (expected && !expected.equals(peer)) throw anotherNodeAt(address)
    await this.check(address, peer)
    if (!isName(address)) return this.connect(address, address, peer, signal)

    const { names } = this.parts.candidates
    const found = await names.resolve(address)
    if (found.length === 0) throw new Error(NO_ADDRESS)
    // TLS and HTTP need the name. One from a peer is looked up only once, so it cannot change.
    const needsName = /^\/dns[46]?\/[^/]+\/tcp\/\d+\/(tls|wss?|https?)\b/.test(address)
    if (needsName && !this.target.mustBeRemote) {
      await Promise.any(found.map((each) => this.check(each, peer)))
      return this.connect(address, found[0] as string, peer, signal)
    }
    const opened = await this.race(found, peer, signal)
    names.remember(withoutPeer(address), [opened.connection.remoteAddr.toString()])
    return opened
  }

  private async check(address: string, peer: PeerId | undefined): Promise<void> {
    const { components, candidates } = this.parts
    const isSelf = components.peerId.equals(peer)
    if (candidates.isOwn(address)) {
      throw peer && !isSelf ? anotherNodeAt(`/p2p/${components.peerId}`) : new Error(OWN_ADDRESS)
    }
    if (isSelf && !isName(address)) throw new Error(OWN_IDENTITY)
    const fault = await candidates.faultOfDial(address, peer, this.target.mustBeRemote === true)
    if (fault) throw new Error(fault)
  }

  private async connect(
    address: string,
    resolved: string,
    expected: PeerId | undefined,
    signal: AbortSignal,
  ): Promise<Opened> {
    const { components, candidates, reserves } = this.parts
    signal.throwIfAborted()
    const full = fullAddress(address, expected)
    const connection = await components.transportManager.dial(full, { signal })
    try {
      // Before the peer has agreed, as identify may be quicker and bring other protocols in.
      if (reserves) reserve(connection)
      const peer = peerOf(connection)
      if (this.target.except?.(peer)) throw new Error('it leads to no node that is new')
      const fault = !expected && (await candidates.faultOfSending(address, connection.remotePeer))
      if (fault) throw new Error(fault)
      await candidates.noteWorking(ipIn(resolved))

      const protocols = reserves ? [RESERVED_PROTOCOL, PROTOCOL] : PROTOCOL
      const options = { signal, runOnLimitedConnection: reserves }
      const stream = await connection.newStream(protocols, options)
      if (stream.protocol === PROTOCOL) connection.limits = undefined
      return { peer, stream, connection, remote: socketAddressOf(resolved) }
    } catch (error) {
      connection.abort(error as Error)
      throw error
    }
  }
}

/**
 * A protocol that settled on a link's TCP connection would have no failover. libp2p neither hands
 * out a limited connection nor tells protocols of it.
 */
export function reserve(connection: Connection): void {
  connection.limits = {}
  // Or libp2p would take the application's own dial of that address for a duplicate.
  connection.remoteAddr = multiaddr(withoutPeer(connection.remoteAddr.toString()))
}

/** Throws unless the connection is fit to agree keys over. */
export function peerOf({ remotePeer, remoteAddr, encryption }: Connection): Guid {
  if (isThroughOverlay(remoteAddr.toString())) throw new Error(OVER_ITSELF)
  if (remotePeer.type !== 'Ed25519') throw new Error('its identity is not an Ed25519 key')
  if (encryption?.startsWith('/plaintext')) throw new Error('the connection is not encrypted')
  return guidOfPublicKey(remotePeer.publicKey)
}

function anotherNodeAt(address: string): Error {
  return new Error(`another node, ${guidIn(address) ?? peerIn(address)}, is there`)
}

const CAUSES: Array<[RegExp, string]> = [
  [/ECONNREFUSED/, CONNECTION_REFUSED],
  [/ENOTFOUND|ENODATA|EAI_|queryTxt|^DNSQueryFailedError/, NO_ADDRESS],
  [/EHOSTUNREACH|ENETUNREACH/, 'no route to it'],
  [/EADDRNOTAVAIL|EAFNOSUPPORT/, 'this host has no address of that IP family'],
  [/dial self/i, OWN_IDENTITY],
  [/^(Timeout|Abort)Error/, 'it did not answer'],
  [
    /^UnsupportedProtocolError/,
    'it runs libp2p, but not Tapestry, or a newer version of its protocol',
  ],
  [/^EncryptionFailedError/, 'the libp2p handshake failed'],
]

/** Each different cause once, so that it reads as a refusal only if every address refused. */
function explain(error: unknown): Error {
  const causes = new Set(errorsIn(error).map(causeOf))
  if (causes.size > 1) causes.delete(OWN_ADDRESS)
  return new Error([...causes].join('; ') || 'it has no address', { cause: error })
}

function causeOf(error: unknown): string {
  const text = String(error)
  const other = /identity key (12D3\w+) does not match|but connected to (\w+)/.exec(text)
  if (other) return anotherNodeAt(`/p2p/${other[1] ?? other[2]}`).message
  const known = CAUSES.find(([pattern]) => pattern.test(text))?.[1]
  return known ?? (error instanceof Error ? error.message : text)
}
