// One holder of a file, as the node that gets the file sees it. Nothing that it says is trusted.

import type { Guid } from '../../core/guid.js'
import type { Tapestry } from '../../libp2p/api.js'
import { causeOf } from '../errors.js'
import { decodeReply, encodeRequest, FILE_TOPIC, MAX_RANGE_BYTES, type Refusal } from './ranges.js'

/** 2 MiB, which fills 160 Mbit/s at a round trip of 100 ms. */
const MAX_IN_FLIGHT = 32
/** Ranges queue behind each other, so on a thin path too many would all run out of time. */
const SHARE_OF_TIME_LIMIT = 1 / 4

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
  readonly node: Pick<Tapestry, 'locate' | 'request'>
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
  ) {}

  static async open(wanted: Wanted, holder: Guid): Promise<Source> {
    return new Source(wanted, holder, (await ask(wanted, holder, 0, 0)).size)
  }

  /** The file from that offset on, in order. It asks no further ahead than its window. */
  async *read(offset: number): AsyncGenerator<Uint8Array> {
    const ending = new AbortController()
    const end = () => ending.abort()
    this.wanted.signal.addEventListener('abort', end)
    const wanted = { ...this.wanted, signal: ending.signal }
    const inFlight: Array<Promise<{ data: Uint8Array; tookMs: number }>> = []
    let [next, window] = [offset, 1]
    try {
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
    } finally {
      this.wanted.signal.removeEventListener('abort', end)
      end()
    }
  }

  private async range(wanted: Wanted, offset: number) {
    const length = Math.min(MAX_RANGE_BYTES, this.size - offset)
    const start = performance.now()
    const { size, data } = await ask(wanted, this.holder, offset, length)
    if (size !== this.size || data.length !== length) {
      throw new SourceError('its replies do not fit the size that it gave')
    }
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
    signal.throwIfAborted()
    const { name } = error as Error
    if (name === 'NoHandlerError') throw new SourceError('it serves no files')
    if (name === 'TimeoutError') throw new SourceError(`it did not answer within ${timeout} ms`)
    throw new SourceError(causeOf(error))
  }
}
