// The core's host on real sockets and in real time.

import type { Connection, Stream } from '@libp2p/interface'
import type {
  Arrivals,
  Cancel,
  Crypto,
  DialTarget,
  Endpoint,
  Host,
  LinkStream,
} from '../../core/base/host.js'
import { ipIn } from '../../core/link/addresses/ip.js'
import type { Overlay } from '../../core/overlay.js'
import { Dial, type DialParts, type Opened, peerOf } from '../../libp2p/dial.js'
import { Libp2pLinkStream } from '../../libp2p/link-stream.js'
import { LONGEST_TURN_MS } from './event-loop.js'
import { fromEndpoint, socketAddressOf } from './socket-addresses.js'
import { Permits } from './udp/egress-filter.js'
import { UdpSockets } from './udp/sockets.js'

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1
const WARNING_PAUSE_MS = 10_000

type Core = Pick<Overlay, 'tick' | 'receiveDatagram' | 'accept'>

export class SocketHost implements Host {
  readonly udp = new UdpSockets((packet, source) => {
    this.enter(() => this.core?.receiveDatagram(packet, source))
    // A socket's backlog can be half a second of work, and acks cannot wait for its end.
    if (this.tasks.length > 0 && this.now() - this.burstAt > LONGEST_TURN_MS) this.runTasks()
  })

  private core: Core | undefined
  private isClosed = false
  private timer: NodeJS.Timeout | undefined
  private warnedAt = -Infinity
  private burstAt = 0
  private readonly tasks: Array<() => void> = []
  private readonly closings = new Set<Promise<void>>()
  private readonly permits: Permits

  constructor(
    private readonly parts: DialParts,
    readonly crypto: Crypto,
  ) {
    this.permits = new Permits(parts.candidates, (to, packet) => {
      this.udp.send(to, packet)
      if (this.tasks.length === 0) this.soon(this.flush)
    })
  }

  drive(core: Core): void {
    this.core = core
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
    return this.parts.candidates.forContact()
  }

  udpPort(): number {
    return this.udp.port
  }

  endpointOf(address: string, mustBeRemote = false): Endpoint | undefined {
    return this.parts.candidates.endpointOf(address, mustBeRemote)
  }

  largestDatagram(to: Endpoint): number {
    return this.parts.candidates.largestDatagramTo(fromEndpoint(to).host)
  }

  sendDatagram(to: Endpoint, packet: Uint8Array, peerKey?: Uint8Array): void {
    this.permits.send(to, packet, peerKey)
  }

  acknowledged(by: Endpoint, arrivals: Arrivals): void {
    this.udp.acknowledged(by, arrivals)
  }

  dial(target: DialTarget, done: (result: LinkStream | Error) => void): Cancel {
    const controller = new AbortController()
    const { signal } = controller
    new Dial(this.parts, target).open(signal).then(
      (opened) => {
        const linkStream = this.conduitOf(opened)
        if (signal.aborted || this.isClosed) linkStream.close()
        else this.enter(() => done(linkStream))
      },
      (error) => {
        if (!signal.aborted) this.enter(() => done(error))
      },
    )
    return () => controller.abort()
  }

  /** A rejection resets the stream. */
  async accept(stream: Stream, connection: Connection): Promise<void> {
    const { candidates } = this.parts
    const [peer, address] = [peerOf(connection), connection.remoteAddr.toString()]
    const fault = await candidates.faultOfRoute(address)
    if (fault) throw new Error(fault)
    await candidates.noteWorking(ipIn(address))
    const linkStream = this.conduitOf({
      peer,
      stream,
      connection,
      remote: socketAddressOf(address),
    })
    if (this.isClosed) linkStream.close()
    else this.enter(() => this.core?.accept(linkStream))
  }

  /** Nothing reaches the core from here on. Resolves once the last streams have been closed. */
  async close(): Promise<void> {
    this.isClosed = true
    clearTimeout(this.timer)
    this.udp.close()
    await Promise.all(this.closings)
  }

  /** A bug that a peer's input reaches must cost that input, and not the node. */
  private readonly enter = (task: () => void): void => {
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

  private readonly flush = (): void => this.udp.flush()

  /** Node runs timers before it reads sockets, where the ack that one waits for may be. */
  private readonly tickAfterReading = (): void => void setImmediate(this.tick)

  private readonly tick = (): void => this.enter(() => this.core?.tick())

  private conduitOf(opened: Opened): LinkStream {
    const { remote } = opened
    return new Libp2pLinkStream({
      ...opened,
      isLocal: remote !== undefined && this.parts.candidates.isOwnHost(remote.host),
      enter: this.enter,
      closing: (done) => {
        this.closings.add(done)
        done.finally(() => this.closings.delete(done))
      },
    })
  }
}
