// A libp2p stream as the core's `LinkStream`: whole messages, each behind its length.

import { decode, encode } from 'it-length-prefixed'
import { pipe } from 'it-pipe'
import type { Guid } from '../core/base/guid.js'
import type { Endpoint, LinkStream, LinkStreamListener } from '../core/base/host.js'
import { toEndpoint } from '../hosts/node/socket-addresses.js'
import type { Opened } from './dial.js'

/** A hello is the largest message. */
const MAX_MESSAGE_BYTES = 2048
/** Twice a link's congestion window. Past it the peer is not reading, and packets are dropped. */
const MAX_BUFFERED_BYTES = 4 * 1024 * 1024
const CLOSE_TIMEOUT_MS = 300

export interface LinkStreamParts extends Opened {
  readonly isLocal: boolean
  /** Runs a call into the core. */
  enter(task: () => void): void
  /** Hears of the closing, with the promise of its end. */
  closing(done: Promise<void>): void
}

export class Libp2pLinkStream implements LinkStream {
  private listener: LinkStreamListener | undefined
  private isClosed = false

  constructor(private readonly parts: LinkStreamParts) {}

  get peer(): Guid {
    return this.parts.peer
  }

  get direction(): 'inbound' | 'outbound' {
    return this.parts.stream.direction
  }

  get isLocal(): boolean {
    return this.parts.isLocal
  }

  /** A port that was dialled may be forwarded from the one that the peer knows of. */
  endpoints(udpPort: number): Endpoint[] {
    const { remote } = this.parts
    if (!remote) return []
    const ports = new Set([udpPort, this.direction === 'outbound' ? remote.port : 0])
    return [...ports].filter((port) => port > 0).map((port) => toEndpoint(remote.host, port))
  }

  listen(listener: LinkStreamListener): void {
    this.listener = listener
    this.read()
      // However the stream ends, the link only needs to know that it has.
      .catch(() => {})
      .then(() => {
        this.parts.enter(() => this.listener?.closed())
        this.close()
      })
  }

  send(message: Uint8Array): void {
    const { stream } = this.parts
    if (this.isClosed || stream.writeBufferLength > MAX_BUFFERED_BYTES) return
    try {
      stream.send(encode.single(message))
    } catch {
      // The stream has ended, which `read` is about to report.
    }
  }

  close(): void {
    this.listener = undefined
    if (this.isClosed) return
    this.isClosed = true
    this.parts.closing(this.end())
  }

  private read(): Promise<void> {
    return pipe(
      this.parts.stream,
      (chunks) => decode(chunks, { maxDataLength: MAX_MESSAGE_BYTES }),
      async (messages) => {
        for await (const message of messages) {
          this.parts.enter(() => this.listener?.message(message.subarray()))
        }
      },
    )
  }

  /** Politely if the peer answers in time, and by force if not. */
  private async end(): Promise<void> {
    const { stream, connection } = this.parts
    const signal = AbortSignal.timeout(CLOSE_TIMEOUT_MS)
    const gone = new Error('the link has no more use for it')
    await stream.close({ signal }).catch(() => {})
    // Each dial opens a connection of its own, but another protocol may have come to use it.
    if (connection.streams.every((other) => other === stream)) {
      await connection.close({ signal }).catch(() => connection.abort(gone))
    }
    if (stream.status === 'open' || stream.status === 'closing') stream.abort(gone)
  }
}
