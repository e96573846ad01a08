// A byte stream as the application holds it: a Node `Duplex`.

import { Duplex } from 'node:stream'
import type { Guid } from '../core/guid.js'
import type { Stream } from '../core/streams/stream.js'

const HIGH_WATER_BYTES = 64 * 1024

type Callback = (error?: Error | null) => void

export class OverlayDuplex extends Duplex {
  readonly peer: Guid
  readonly #stream: Stream
  #wantsData = false
  #hasPushedEnd = false
  #written: Callback | undefined
  #ended: Callback | undefined
  #reviewIsDue = false

  constructor(stream: Stream) {
    super({ allowHalfOpen: true, highWaterMark: HIGH_WATER_BYTES })
    this.peer = stream.peer
    this.#stream = stream
    stream.changed = () => this.#reviewSoon()
    // A reset is the other end's doing, and must not crash a process that has no listener.
    this.on('error', () => {})
    this.once('end', () => this.#reviewSoon())
    this.#reviewSoon()
  }

  override _read(): void {
    this.#wantsData = true
    this.#reviewSoon()
  }

  override _write(chunk: Uint8Array, _: BufferEncoding, written: Callback): void {
    const stream = this.#stream
    stream.write(chunk)
    if (!stream.isFull && stream.outcome === undefined) written()
    else this.#written = written
  }

  /** `finish` means that the other end has every byte. */
  override _final(ended: Callback): void {
    this.#ended = ended
    this.#stream.end()
    this.#reviewSoon()
  }

  override _destroy(error: Error | null, destroyed: Callback): void {
    this.#stream.reset(error?.name === 'AbortError' ? '' : String(error?.message ?? ''))
    destroyed(error)
  }

  /** The application's listeners run outside the core, and once for a burst of packets. */
  #reviewSoon(): void {
    if (this.#reviewIsDue) return
    this.#reviewIsDue = true
    setImmediate(() => {
      this.#reviewIsDue = false
      this.#review()
    })
  }

  #review(): void {
    const stream = this.#stream
    while (this.#wantsData && !this.destroyed && !this.#hasPushedEnd) {
      const bytes = stream.read()
      if (!bytes && !stream.isReceived) break
      this.#hasPushedEnd = !bytes
      this.#wantsData = this.push(bytes ?? null)
    }
    if (this.destroyed) return
    if (this.#ended && stream.isDelivered) this.#take('ended')?.()
    if (!stream.outcome) {
      if (!stream.isFull) this.#take('written')?.()
    } else if (!stream.isReceived || (this.readableEnded && !stream.isDelivered)) {
      // What the other end had sent whole is read before its reset is told.
      this.destroy(stream.outcome)
    }
  }

  #take(which: 'written' | 'ended'): Callback | undefined {
    const callback = which === 'written' ? this.#written : this.#ended
    if (which === 'written') this.#written = undefined
    else this.#ended = undefined
    return callback
  }
}
