// A byte stream as the application holds it: a Node `Duplex`.

import { Duplex } from 'node:stream'
import type { Guid } from '../../core/base/guid.js'
import type { Stream } from '../../core/transport/streams/stream.js'

const HIGH_WATER_BYTES = 64 * 1024
/** After a reset, a writer waits for its error only while the reader reads this often. */
const READER_PATIENCE_MS = 1000

type Callback = (error?: Error | null) => void

export class OverlayDuplex extends Duplex {
  readonly peer: Guid
  readonly #stream: Stream
  #wantsData = false
  #hasPushedEnd = false
  #written: Callback | undefined
  #ended: Callback | undefined
  #reviewIsDue = false
  #patience: NodeJS.Timeout | undefined

  constructor(stream: Stream) {
    // With `autoDestroy`, a `for await` that reads to the end would reset the writing half.
    super({ allowHalfOpen: true, autoDestroy: false, highWaterMark: HIGH_WATER_BYTES })
    this.peer = stream.peer
    this.#stream = stream
    stream.changed.listen(() => this.#reviewSoon())
    // A reset is the other end's doing, and must not crash a process that has no listener.
    this.on('error', (error) => this.destroy(error))
    this.once('end', () => this.#reviewSoon())
    this.once('finish', () => this.#reviewSoon())
    this.#reviewSoon()
  }

  override _read(): void {
    this.#wantsData = true
    this.#patience?.refresh()
    this.#reviewSoon()
  }

  override _write(chunk: Uint8Array, _: BufferEncoding, written: Callback): void {
    const stream = this.#stream
    stream.write(chunk)
    if (!stream.isFull && stream.outcome === undefined) written()
    else {
      this.#written = written
      this.#reviewSoon()
    }
  }

  /** `finish` means that the other end has every byte. */
  override _final(ended: Callback): void {
    this.#ended = ended
    this.#stream.end()
    this.#reviewSoon()
  }

  override _destroy(error: Error | null, destroyed: Callback): void {
    clearTimeout(this.#patience)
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
    if (this.readableEnded && this.writableFinished) this.destroy()
    else if (stream.outcome) this.#fail(stream.outcome)
    else if (!stream.isFull) this.#take('written')?.()
  }

  /** What the other end had sent whole is read before its reset is told. */
  #fail(error: Error): void {
    const { isReceived, isDelivered } = this.#stream
    if (!isReceived || (this.readableEnded && !isDelivered)) this.destroy(error)
    else if (this.#written || this.#ended) {
      // There may be no reader, or one that waits for the writer.
      this.#patience ??= setTimeout(() => this.destroy(error), READER_PATIENCE_MS)
    }
  }

  #take(which: 'written' | 'ended'): Callback | undefined {
    const callback = which === 'written' ? this.#written : this.#ended
    if (which === 'written') this.#written = undefined
    else this.#ended = undefined
    return callback
  }
}
