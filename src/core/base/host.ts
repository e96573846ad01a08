// Everything that the core needs from the world. Real sockets and the simulator each provide one.

import type { Guid, Hasher } from './guid.js'

/** A UDP address as `host:port`. The core only compares these and hands them back. */
export type Endpoint = string

export type Cancel = () => void

/**
 * The calling contract: a host never calls into the core from inside one of these methods, and
 * never changes bytes that it has passed in. The core never changes bytes that it has passed out.
 */
export interface Host {
  /** Milliseconds on a clock that never steps. */
  now(): number
  /** In [0, 1). For jitter and choices, never for secrets. */
  random(): number
  /** Asks for one call of `Overlay.tick` at `time`, in place of any asked for before. */
  wakeAt(time: number): void
  /** Runs `task` once the current burst of work is over, before waiting for anything. */
  soon(task: () => void): void

  /** Where this node can be dialled. */
  addresses(): string[]
  /** The port of this node's UDP socket, or 0 if it has none. */
  udpPort(): number
  /** The UDP endpoint that goes with an address, if that is known without waiting. */
  endpointOf(address: string, mustBeRemote?: boolean): Endpoint | undefined
  /** The largest datagram that might reach it in one piece, or 0 if that is not known. */
  largestDatagram(to: Endpoint): number
  /** `peerKey` says whom it is for, as a host may have rules on that. A reply has none. */
  sendDatagram(to: Endpoint, packet: Uint8Array, peerKey?: Uint8Array): void
  /** Which of a link's packets have arrived there, for a host that adapts how it sends them. */
  acknowledged?(by: Endpoint, arrivals: Arrivals): void
  /** Calls `done` exactly once, unless it is cancelled first. */
  dial(target: DialTarget, done: (result: LinkStream | Error) => void): Cancel

  readonly crypto: Crypto
}

/** The message of a dial's error if the host is there, and nothing listens on the port. */
export const CONNECTION_REFUSED = 'connection refused'
/** The same, if this node listens at that address or announces it. */
export const OWN_ADDRESS = 'it is this node itself'
/** The same, if it is another address, which may be a forwarded port, and has this node's key. */
export const OWN_IDENTITY = 'it is this node itself, or a copy of it'

/** What one ack says, by the sequence numbers in the packets' headers. */
export interface Arrivals {
  readonly largest: number
  has(sequence: number): boolean
}

export interface DialTarget {
  addresses: readonly string[]
  /** When present, nobody else may answer. */
  publicKey?: Uint8Array
  /** Another host may have made them up, so loopback and link-local ones are left out. */
  mustBeRemote?: boolean
  /** The nodes to pass over, where a name leads to several. */
  except?(peer: Guid): boolean
}

/** An encrypted, ordered stream of messages to an authenticated peer. */
export interface LinkStream {
  readonly peer: Guid
  readonly direction: 'inbound' | 'outbound'
  /** Whether the peer runs on this host. */
  readonly isLocal: boolean
  /** Where the peer's UDP socket may be, given the port that it says it has. */
  endpoints(udpPort: number): Endpoint[]
  listen(listener: LinkStreamListener): void
  send(message: Uint8Array): void
  /** The listener hears nothing after this. */
  close(): void
}

export interface LinkStreamListener {
  message(bytes: Uint8Array): void
  closed(): void
}

export const KEY_BYTES = 32
export const TAG_BYTES = 16
export const SIGNATURE_BYTES = 64

/** Cryptography under this node's identity key. No method throws on bad input. */
export interface Crypto extends Hasher {
  readonly publicKey: Uint8Array
  randomBytes(length: number): Uint8Array
  sign(message: Uint8Array): Uint8Array
  verify(publicKey: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean
  /** Writes `plain.length + TAG_BYTES` bytes to `out`. */
  seal(key: Uint8Array, nonce: number, header: Uint8Array, plain: Uint8Array, out: Uint8Array): void
  /** Writes `sealed.length - TAG_BYTES` bytes to `out`, and says whether the seal was intact. */
  open(
    key: Uint8Array,
    nonce: number,
    header: Uint8Array,
    sealed: Uint8Array,
    out: Uint8Array,
  ): boolean
  /** A hash under a key that no other node knows, so that nobody can make two inputs collide. */
  fingerprint(bytes: Uint8Array): number
  /** In a private overlay it succeeds only between holders of the network key. */
  handshake(role: 'initiator' | 'responder'): Handshake
  /** Present in a private overlay. */
  readonly network?: NetworkKey
}

/** A MAC that only the members of one private overlay can make. */
export interface NetworkKey {
  vouch(message: Uint8Array): Uint8Array
  isVouched(message: Uint8Array, mac: Uint8Array): boolean
}

/** One side of a Noise XX handshake: three messages, each with a payload. */
export interface Handshake {
  write(payload: Uint8Array): Uint8Array
  /** Undefined if the message is not genuine, after which the handshake is of no use. */
  read(message: Uint8Array): Uint8Array | undefined
  /** The peer's identity key, once its message with that key has been read. */
  peerKey(): Uint8Array
  /** Valid after the third message. */
  keys(): { send: Uint8Array; receive: Uint8Array }
}
