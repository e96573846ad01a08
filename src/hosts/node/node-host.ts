// The core's host on Node: real time, the event loop and UDP. Streams come from its `Network`.

import type {
  Arrivals,
  Cancel,
  Crypto,
  DialTarget,
  Endpoint,
  Host,
  LinkStream,
} from '../../core/base/host.js'
import type { Overlay } from '../../core/overlay.js'
import { LONGEST_TURN_MS } from './event-loop.js'
import { EgressFilter, type MaySend } from './udp/egress-filter.js'
import { UdpSockets } from './udp/sockets.js'

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1
const WARNING_PAUSE_MS = 10_000

/** Runs a call into the core, unless the host has closed. */
export type Enter = (task: () => void) => void

/** Who opens streams for this host, and knows which addresses it has and may use. */
export interface Network extends Pick<Host, 'addresses' | 'endpointOf' | 'largestDatagram'> {
  maySend: MaySend
  /** The stream calls its listener through `enter`. */
  dial(target: DialTarget, signal: AbortSignal, enter: Enter): Promise<LinkStream>
}

export class NodeHost implements Host {
  readonly overlay: Overlay
  readonly udp = new UdpSockets((packet, source) => {
    this.enter(() => this.overlay.receiveDatagram(packet, source))
    // A socket's backlog can be half a second of work, and acks cannot wait for its end.
    if (this.tasks.length > 0 && this.now() - this.burstAt > LONGEST_TURN_MS) this.runTasks()
  })

  private isClosed = false
  private timer: NodeJS.Timeout | undefined
  private warnedAt = -Infinity
  private burstAt = 0
  private readonly tasks: Array<() => void> = []
  private readonly egress: EgressFilter

  constructor(
    private readonly network: Network,
    readonly crypto: Crypto,
    createOverlay: (host: Host) => Overlay,
  ) {
    this.egress = new EgressFilter(
      (to, peerKey) => network.maySend(to, peerKey),
      (to, packet) => {
        this.flushSoon()
        this.udp.send(to, packet)
      },
    )
    this.overlay = createOverlay(this)
  }

  now(): number {
    return performance.now()
  }

  random(): number {
    return Math.random()
  }

  wakeAt(time: number): void {
    clearTimeout(this.timer)
    if (this.isClosed) return
    const delayMs = Math.min(Math.ceil(time - performance.now()), LONGEST_TIMEOUT_MS)
    this.timer = setTimeout(this.tickAfterReading, Math.max(delayMs, 1))
  }

  /** After the sockets have been read, so that one ack or one packet serves a whole burst. */
  soon(task: () => void): void {
    if (this.tasks.push(task) > 1) return
    this.burstAt = this.now()
    setImmediate(this.runTasks)
  }

  addresses(): string[] {
    return this.network.addresses()
  }

  udpPort(): number {
    return this.udp.port
  }

  endpointOf(address: string, mustBeRemote = false): Endpoint | undefined {
    return this.network.endpointOf(address, mustBeRemote)
  }

  largestDatagram(to: Endpoint): number {
    return this.network.largestDatagram(to)
  }

  sendDatagram(to: Endpoint, packet: Uint8Array, peerKey?: Uint8Array): void {
    // This begins a burst if none is under way, so `burstAt` is recent.
    this.flushSoon()
    this.egress.send(to, packet, peerKey, this.burstAt)
  }

  acknowledged(by: Endpoint, arrivals: Arrivals): void {
    this.udp.acknowledged(by, arrivals)
  }

  dial(target: DialTarget, done: (result: LinkStream | Error) => void): Cancel {
    const controller = new AbortController()
    const { signal } = controller
    this.network.dial(target, signal, this.enter).then(
      (stream) => {
        if (signal.aborted || this.isClosed) stream.close()
        else this.enter(() => done(stream))
      },
      (error) => {
        if (!signal.aborted) this.enter(() => done(error))
      },
    )
    return () => controller.abort()
  }

  accept(stream: LinkStream): void {
    if (this.isClosed) stream.close()
    else this.enter(() => this.overlay.accept(stream))
  }

  /** Nothing reaches the core from here on. */
  close(): void {
    this.isClosed = true
    clearTimeout(this.timer)
    this.udp.close()
  }

  /** A bug that a peer's input reaches must cost that input, and not the node. */
  readonly enter: Enter = (task) => {
    if (this.isClosed) return
    try {
      task()
    } catch (error) {
      if (this.now() - this.warnedAt < WARNING_PAUSE_MS) return
      this.warnedAt = this.now()
      process.emitWarning(`internal error: ${(error as Error).stack}`, 'TapestryWarning')
    }
  }

  /** Those that these add run too. */
  private readonly runTasks = (): void => {
    for (const task of this.tasks) this.enter(task)
    this.tasks.length = 0
    this.enter(this.flush)
  }

  /** A burst ends with a flush, so one is asked for only outside a burst. */
  private flushSoon(): void {
    if (this.tasks.length === 0) this.soon(this.flush)
  }

  private readonly flush = (): void => this.udp.flush()

  /** Node runs timers before it reads sockets, where the ack that one waits for may be. */
  private readonly tickAfterReading = (): void => void setImmediate(this.tick)

  private readonly tick = (): void => this.enter(() => this.overlay.tick())
}
