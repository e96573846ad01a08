// A libp2p stream as the simulator models it: in order and reliable, with TCP's stalls and costs.

import { Fifo } from '../../src/core/base/fifo.js'
import type { Guid } from '../../src/core/base/guid.js'
import {
  type Cancel,
  CONNECTION_REFUSED,
  type DialTarget,
  type Endpoint,
  type LinkStream,
  type LinkStreamListener,
} from '../../src/core/base/host.js'
import type { Machine, Resident } from './machine.js'
import type { Network } from './network.js'

/** Ethernet, IPv4, and TCP with timestamps. */
const TCP_HEADER_BYTES = 66
/** Noise, yamux and the length prefix. */
const FRAMING_BYTES = 32
/**
 * What each end sends to open and close a connection and a stream. A capture of one link's opening
 * shows about 50 segments and 4,900 bytes each way, of which messages on the stream are a quarter.
 */
const SET_UP_BYTES = 3600
/** After TCP's own: choosing Noise, its handshake, and choosing the protocol. */
const SET_UP_ROUND_TRIPS = 3
const FIRST_SYN_PAUSE_MS = 1000
const LEAST_RETRANSMIT_MS = 200
const MAX_RETRANSMITS = 9

export function dial(
  network: Network,
  from: Resident,
  { addresses, publicKey }: DialTarget,
  done: (result: LinkStream | Error) => void,
): Cancel {
  const { scheduler } = network
  const here = from.machine
  const there = network.machineAt(addresses[0] ?? '')
  let isCancelled = false
  const later = (delayMs: number, step: () => void): void =>
    scheduler.after(delayMs, () => from.enter(() => isCancelled || step()))

  const connect = (server: Machine, peer: Resident): void => {
    if (publicKey?.some((byte, at) => byte !== peer.crypto.publicKey[at])) {
      done(new Error('another node is there'))
      return
    }
    here.bytesSent += SET_UP_BYTES
    server.bytesSent += SET_UP_BYTES
    const near = new StreamEnd(network, from, peer, 'outbound')
    const far = new StreamEnd(network, peer, from, 'inbound')
    near.other = far
    far.other = near
    peer.enter(() => peer.overlay.accept(far))
    done(near)
  }
  const knock = (server: Machine, pauseMs: number): void => {
    const outMs = network.transit(here, server, 'tcp', TCP_HEADER_BYTES)
    const isHeard = outMs !== undefined && server.isOn && !server.middlebox
    const backMs = isHeard ? network.transit(server, here, 'tcp', TCP_HEADER_BYTES) : undefined
    const peer = server.process
    if (outMs === undefined || backMs === undefined)
      later(pauseMs, () => knock(server, 2 * pauseMs))
    else if (!peer) later(outMs + backMs, () => done(new Error(CONNECTION_REFUSED)))
    else later((1 + SET_UP_ROUND_TRIPS) * (outMs + backMs), () => connect(server, peer))
  }

  if (there) knock(there, FIRST_SYN_PAUSE_MS)
  else later(0, () => done(new Error('no route to it')))
  return () => {
    isCancelled = true
  }
}

export class StreamEnd implements LinkStream {
  readonly isLocal = false
  other: StreamEnd = this
  private listener: LinkStreamListener | undefined
  /** Null stands for the end of the stream. */
  private readonly unsent = new Fifo<Uint8Array | null>()
  private isClosed = false
  private lastArrivalAt = 0
  private retransmits = 0

  constructor(
    private readonly network: Network,
    private readonly process: Resident,
    private readonly remote: Resident,
    readonly direction: 'inbound' | 'outbound',
  ) {
    process.streams.add(this)
  }

  get peer(): Guid {
    return this.remote.overlay.guid
  }

  endpoints(udpPort: number): Endpoint[] {
    return [this.remote.machine.endpointAt(udpPort)]
  }

  listen(listener: LinkStreamListener): void {
    this.listener = listener
  }

  send(message: Uint8Array | null): void {
    if (this.isClosed) return
    this.unsent.push(message)
    if (this.unsent.size === 1) this.transmit()
  }

  close(): void {
    this.send(null)
    this.isClosed = true
    this.listener = undefined
    this.process.streams.delete(this)
  }

  private transmit(): void {
    const { network, remote } = this
    const { scheduler } = network
    const [here, there] = [this.process.machine, remote.machine]
    for (let message = this.unsent.peek(); message !== undefined; message = this.unsent.peek()) {
      const bytes = TCP_HEADER_BYTES + (message ? FRAMING_BYTES + message.length : 0)
      const delayMs = network.transit(here, there, 'tcp', bytes)
      if (delayMs === undefined || !there.isOn) {
        this.retransmit(LEAST_RETRANSMIT_MS + 2 * network.delayMs(here, there))
        return
      }
      there.bytesSent += TCP_HEADER_BYTES
      this.unsent.shift()
      this.retransmits = 0
      this.lastArrivalAt = Math.max(this.lastArrivalAt, scheduler.now + delayMs)
      const arrived = message
      if (there.process === remote)
        scheduler.at(this.lastArrivalAt, () => this.other.receive(arrived))
      else scheduler.after(2 * delayMs, () => this.receive(null))
    }
  }

  private retransmit(timeoutMs: number): void {
    const { scheduler } = this.network
    if (this.retransmits < MAX_RETRANSMITS) {
      scheduler.after(timeoutMs * 2 ** this.retransmits++, () => this.transmit())
    } else {
      this.unsent.drain()
      scheduler.after(0, () => this.receive(null))
    }
  }

  private receive(message: Uint8Array | null): void {
    this.process.enter(() => {
      if (message) this.listener?.message(message)
      else {
        this.listener?.closed()
        this.isClosed = true
        this.close()
      }
    })
  }
}
