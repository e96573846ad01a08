// A host on the virtual network: its address, its uplink, its NAT, and the process that runs on it.

import type { Crypto, Endpoint } from '../../src/core/host.js'
import type { Overlay } from '../../src/core/overlay.js'

export const LISTEN_PORT = 4001
/** As in Linux, for a flow that has not yet been answered twice. */
const NAT_TIMEOUT_MS = 30_000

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
  /** Where its datagrams seem to come from. */
  endpoint: Endpoint
  /** The machines that it has sent to, and when. Only those get through its NAT. */
  private nat: Map<Machine, number> | undefined
  private port = LISTEN_PORT
  private uplinkFreeAt = 0

  constructor(
    readonly index: number,
    /** Its place in the topology. */
    readonly site: number,
  ) {
    this.endpoint = this.endpointAt(this.port)
  }

  get address(): string {
    return `/sim/${this.index}/tcp/${LISTEN_PORT}`
  }

  get isBehindNat(): boolean {
    return this.nat !== undefined
  }

  endpointAt(port: number): Endpoint {
    return `${this.index}:${port}`
  }

  /** Puts it behind a NAT, or has its NAT forget every mapping and choose another port. */
  rebindNat(): void {
    this.nat = new Map()
    this.endpoint = this.endpointAt(++this.port)
  }

  sentTo(other: Machine, now: number): void {
    this.nat?.set(other, now)
  }

  accepts(to: Endpoint, from: Machine, now: number): boolean {
    if (to !== this.endpoint) return false
    return !this.nat || now - (this.nat.get(from) ?? -Infinity) < NAT_TIMEOUT_MS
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
