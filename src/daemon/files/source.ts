// One holder of a file, as the node that gets the file sees it. Nothing that it says is trusted.

import { addAbortSignal } from 'node:stream'
import { TimeoutError } from '../../core/base/errors.js'
import type { Guid } from '../../core/base/guid.js'
import { causeOf } from '../../hosts/node/errors.js'
import type { Tapestry } from '../../hosts/node/types.js'
import {
  decodeReply,
  encodeRequest,
  FILE_TOPIC,
  MAX_RANGE_BYTES,
  type Refusal,
  SERVES_STREAMS,
} from './ranges.js'

/** 2 MiB, which fills 160 Mbit/s at a round trip of 100 ms. */
const MAX_IN_FLIGHT = 32
/** Ranges queue behind each other, so on a thin path too many would all run out of time. */
const SHARE_OF_TIME_LIMIT = 1 / 4

const MISFIT = 'its replies do not fit the size that it gave'
const REFUSED: Record<Refusal, string> = {
  unpublished: 'it no longer publishes the file',
  missing: 'its file is missing',
  changed: 'its file has changed',
  unreadable: 'it cannot read its file',
}

/** This holder is of no use, and another may be. */
export class SourceError extends Error {
  override readonly name = 'SourceError'
}

export interface Wanted {
  readonly node: Pick<Tapestry, 'locate' | 'request' | 'connect'>
  readonly guid: Guid
  /** For each answer, in milliseconds. */
  readonly timeout: number
  readonly signal: AbortSignal
}

export class Source {
  private constructor(
    private readonly wanted: Wanted,
    readonly holder: Guid,
    /** What the holder claims. */
    readonly size: number,
    private readonly servesStreams: boolean,
  ) {}

  static async open(wanted: Wanted, holder: Guid): Promise<Source> {
    const { size, data } = await ask(wanted, holder, 0, 0)
    return new Source(wanted, holder, size, data[0] === SERVES_STREAMS)
  }

  /**
   * The file from that offset on, in order. What a stream leaves out is asked for in ranges, whose
   * replies can say why. The caller aborts `done` once it wants no more.
   */
  async *read(offset: number, done: AbortSignal): AsyncGenerator<Uint8Array, void> {
    const wanted = { ...this.wanted, signal: AbortSignal.any([this.wanted.signal, done]) }
    let next = offset
    if (this.servesStreams && next < this.size) {
      for await (const data of this.stream(wanted, offset)) {
        next += data.length
        if (next > this.size) throw new SourceError(MISFIT)
        yield data
      }
    }
    yield* this.ranges(wanted, next)
  }

  private async *stream(wanted: Wanted, offset: number): AsyncGenerator<Uint8Array> {
    const { node, guid, timeout, signal } = wanted
    let silence: NodeJS.Timeout | undefined
    try {
      const stream = await node.connect(this.holder, FILE_TOPIC, { timeout, signal })
      const giveUp = () => stream.destroy(new TimeoutError('the holder was silent'))
      addAbortSignal(signal, stream).end(encodeRequest({ guid, offset, length: 0 }))
      silence = setTimeout(giveUp, timeout)
      for await (const data of stream as AsyncIterable<Buffer>) {
        // The time that our own reader takes is not the holder's.
        clearTimeout(silence)
        for (let at = 0; at < data.length; at += MAX_RANGE_BYTES) {
          yield data.subarray(at, at + MAX_RANGE_BYTES)
        }
        silence = setTimeout(giveUp, timeout)
      }
    } catch (error) {
      throw failureOf(wanted, error)
    } finally {
      clearTimeout(silence)
    }
  }

  /** Asks no further ahead than its window. */
  private async *ranges(wanted: Wanted, offset: number): AsyncGenerator<Uint8Array> {
    const inFlight: Array<Promise<{ data: Uint8Array; tookMs: number }>> = []
    let [next, window] = [offset, 1]
    for (;;) {
      for (; next < this.size && inFlight.length < window; next += MAX_RANGE_BYTES) {
        const range = this.range(wanted, next)
        // Its failure is heard when its turn comes.
        range.catch(() => {})
        inFlight.push(range)
      }
      const range = await inFlight.shift()
      if (!range) return
      const wasQuick = range.tookMs < SHARE_OF_TIME_LIMIT * wanted.timeout
      window = wasQuick ? Math.min(window + 1, MAX_IN_FLIGHT) : Math.max(window - 1, 1)
      yield range.data
    }
  }

  private async range(wanted: Wanted, offset: number) {
    const length = Math.min(MAX_RANGE_BYTES, this.size - offset)
    const start = performance.now()
    const { size, data } = await ask(wanted, this.holder, offset, length)
    if (size !== this.size || data.length !== length) throw new SourceError(MISFIT)
    return { data, tookMs: performance.now() - start }
  }
}

async function ask(wanted: Wanted, holder: Guid, offset: number, length: number) {
  const { node, guid, timeout, signal } = wanted
  try {
    const request = encodeRequest({ guid, offset, length })
    const { data } = await node.request(holder, FILE_TOPIC, request, { timeout, signal })
    const reply = decodeReply(data)
    if ('refusal' in reply) throw new Error(REFUSED[reply.refusal])
    return reply
  } catch (error) {
    throw failureOf(wanted, error)
  }
}

function failureOf({ timeout, signal }: Wanted, error: unknown): unknown {
  if (signal.aborted) return signal.reason
  const { name } = error as Error
  if (name === 'NoHandlerError') return new SourceError('it serves no files')
  if (name === 'TimeoutError') return new SourceError(`it did not answer within ${timeout} ms`)
  return new SourceError(causeOf(error))
}
