// A host on the virtual network: its address, its line, its middlebox, and the process that runs on it.

import type { Crypto, Endpoint } from '../../src/core/base/host.js'
import type { Overlay } from '../../src/core/overlay.js'
import { Middlebox, type MiddleboxKind } from './middlebox.js'

export const LISTEN_PORT = 4001
const IDEAL_LINE: Line = { delayMs: 0, jitterMs: 0, loss: 0 }

/** What a host's own line adds to every packet, each way. */
export interface Line {
  readonly delayMs: number
  readonly jitterMs: number
  readonly loss: number
}

/** How a host is connected. */
export interface Access {
  line?: Line
  uplink?: Uplink
  behind?: MiddleboxKind
}

export interface Uplink {
  bitsPerSecond: number
  /** A packet that would wait longer than this is dropped. */
  queueMs: number
}

/** A process, as the network and its streams see it. */
export interface Resident {
  readonly machine: Machine
  readonly crypto: Crypto
  readonly overlay: Overlay
  readonly streams: Set<{ close(): void }>
  receiveDatagram(packet: Uint8Array, source: Endpoint): void
  enter(task: () => void): void
}

export class Machine {
  process: Resident | undefined
  /** With the power off, not even a refusal comes back. */
  isOn = true
  uplink: Uplink | undefined
  /** What its interface takes, if it can tell. */
  largestDatagram = 0
  /** Headers included. */
  bytesSent = 0
  readonly line: Line
  readonly middlebox: Middlebox<Machine> | undefined
  private uplinkFreeAt = 0

  constructor(
    readonly index: number,
    /** Its place in the topology. */
    readonly site: number,
    { line = IDEAL_LINE, uplink, behind }: Access = {},
  ) {
    this.line = line
    this.uplink = uplink
    this.middlebox = behind && new Middlebox(behind, LISTEN_PORT)
  }

  get access(): Access {
    return { line: this.line, uplink: this.uplink, behind: this.middlebox?.kind }
  }

  get address(): string {
    return `/sim/${this.index}/tcp/${LISTEN_PORT}`
  }

  /** Where its datagrams seem to come from. Behind random ports, that holds for its newest peer. */
  get endpoint(): Endpoint {
    return this.endpointAt(this.middlebox?.port ?? LISTEN_PORT)
  }

  endpointAt(port: number): Endpoint {
    return `${this.index}:${port}`
  }

  /** The source that a datagram to that machine gets, if it is let out. */
  letOut(to: Machine, now: number): Endpoint | undefined {
    const port = this.middlebox ? this.middlebox.letOut(to, now) : LISTEN_PORT
    return port === undefined ? undefined : this.endpointAt(port)
  }

  accepts(to: Endpoint, from: Machine, now: number): boolean {
    const port = this.middlebox ? this.middlebox.portFor(from, now) : LISTEN_PORT
    return port !== undefined && to === this.endpointAt(port)
  }

  /** How long a packet takes to leave, or undefined if the queue has no room for it. */
  queue(bytes: number, now: number): number | undefined {
    const { uplink } = this
    if (uplink && this.uplinkFreeAt - now > uplink.queueMs) return undefined
    this.bytesSent += bytes
    if (!uplink) return 0
    this.uplinkFreeAt = Math.max(this.uplinkFreeAt, now) + (8000 * bytes) / uplink.bitsPerSecond
    return this.uplinkFreeAt - now
  }
}
