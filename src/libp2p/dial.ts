// Opens a libp2p stream to a node, racing its addresses so that a dead one costs little.

import type { Connection, Stream } from '@libp2p/interface'
import type { ConnectionManager } from '@libp2p/interface-internal'
import { multiaddr } from '@multiformats/multiaddr'
import type { Guid } from '../core/guid.js'
import { CONNECTION_REFUSED } from '../core/host.js'
import { guidOfPublicKey } from './identity.js'
import { remoteAddressOf } from './local-addresses.js'
import { overlayPeerIn } from './overlay-address.js'
import { socketAddressOf, withoutPeer } from './socket-addresses.js'

export const PROTOCOL = '/tapestry/1.0.0'
/** The same, between two nodes with the transport: both keep other protocols off the connection. */
export const RESERVED_PROTOCOL = '/tapestry/reserved/1.0.0'
const NOT_OVER_ITSELF = 'a link cannot run through the overlay'
/** As in Happy Eyeballs (RFC 8305). */
const STAGGER_MS = 250

export interface Dial {
  readonly addresses: readonly string[]
  /** When present, nobody else may answer. */
  readonly expected: Guid | undefined
  /** Whether this node has the transport. */
  readonly reserves: boolean
  readonly mustBeRemote?: boolean
  readonly signal: AbortSignal
}

export interface Opened {
  readonly peer: Guid
  readonly stream: Stream
  readonly connection: Connection
}

export async function openStream(connections: ConnectionManager, dial: Dial): Promise<Opened> {
  const connection = await race(connections, dial).catch((error) => {
    throw explain(error)
  })
  try {
    // Before the peer has agreed, as identify may be quicker and bring other protocols in.
    if (dial.reserves) reserve(connection)
    const protocols = dial.reserves ? [RESERVED_PROTOCOL, PROTOCOL] : PROTOCOL
    const options = { signal: dial.signal, runOnLimitedConnection: dial.reserves }
    const stream = await connection.newStream(protocols, options)
    if (stream.protocol === PROTOCOL) connection.limits = undefined
    return { peer: peerOf(connection), stream, connection }
  } catch (error) {
    connection.abort(error as Error)
    throw explain(error)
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
  if (overlayPeerIn(remoteAddr)) throw new Error(NOT_OVER_ITSELF)
  if (remotePeer.type !== 'Ed25519') throw new Error('its identity is not an Ed25519 key')
  if (encryption?.startsWith('/plaintext')) throw new Error('the connection is not encrypted')
  return guidOfPublicKey(remotePeer.publicKey)
}

function race(
  connections: ConnectionManager,
  { addresses, expected, mustBeRemote, signal }: Dial,
): Promise<Connection> {
  return new Promise((resolve, reject) => {
    const left = [...addresses]
    const running = new Set<AbortController>()
    let timer: NodeJS.Timeout | undefined
    let isOver = false

    const end = (): void => {
      isOver = true
      clearTimeout(timer)
      signal.removeEventListener('abort', abort)
      for (const attempt of running) attempt.abort()
    }
    const abort = (): void => {
      end()
      reject(signal.reason)
    }
    const next = (lastError: unknown = new Error('it has no address')): void => {
      clearTimeout(timer)
      const address = left.shift()
      if (address === undefined) {
        if (running.size > 0) return
        end()
        reject(lastError)
        return
      }
      const attempt = new AbortController()
      running.add(attempt)
      timer = setTimeout(next, STAGGER_MS)
      connect(connections, address, { expected, mustBeRemote, signal: attempt.signal }).then(
        (connection) => {
          running.delete(attempt)
          if (isOver) return connection.abort(new Error('another address was quicker'))
          end()
          resolve(connection)
        },
        (error) => {
          running.delete(attempt)
          if (!isOver) next(error)
        },
      )
    }
    signal.addEventListener('abort', abort)
    next()
  })
}

async function connect(
  connections: ConnectionManager,
  given: string,
  { expected, mustBeRemote, signal }: Omit<Dial, 'addresses' | 'reserves'>,
): Promise<Connection> {
  const address = mustBeRemote ? await remoteAddressOf(given) : given
  if (overlayPeerIn(address)) throw new Error(NOT_OVER_ITSELF)
  // libp2p tries the addresses of one peer id in turn, so the id is checked here instead.
  const isPlain =
    socketAddressOf(address) !== undefined ||
    /^\/dns[46]?\/[^/]+\/tcp\/\d+\/p2p\/\w+$/.test(address)
  const target = multiaddr(isPlain ? withoutPeer(address) : address)
  // A connection that is open already may be the dead one that this dial is to replace.
  const connection = await connections.openConnection(target, { force: true, signal })
  try {
    const peer = peerOf(connection)
    if (expected !== undefined && peer !== expected)
      throw new Error(`another node, ${peer}, is there`)
    return connection
  } catch (error) {
    connection.abort(error as Error)
    throw error
  }
}

const CAUSES: Array<[RegExp, string]> = [
  [/ECONNREFUSED/, CONNECTION_REFUSED],
  [/ENOTFOUND|EAI_AGAIN/, 'its name does not resolve'],
  [/EHOSTUNREACH|ENETUNREACH/, 'no route to it'],
  [/dial self/i, 'it is this node itself'],
  [/^(Timeout|Abort)Error/, 'it did not answer'],
  [
    /^UnsupportedProtocolError/,
    'it runs libp2p, but not Tapestry, or a newer version of its protocol',
  ],
  [/^EncryptionFailedError/, 'the libp2p handshake failed'],
]

function explain(error: unknown): Error {
  const cause = error instanceof AggregateError ? (error.errors[0] ?? error) : error
  const text = String(cause)
  const known = CAUSES.find(([pattern]) => pattern.test(text))?.[1]
  return new Error(known ?? (cause instanceof Error ? cause.message : text), { cause })
}
