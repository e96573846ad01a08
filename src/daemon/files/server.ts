// Serves published files to other nodes: a range for each request, or the rest as a stream.

import type { Duplex } from 'node:stream'
import { pipeline } from 'node:stream/promises'
import type { Guid } from '../../core/base/guid.js'
import type { PublishedFile } from './published-file.js'
import {
  decodeRequest,
  encodeReply,
  MAX_RANGE_BYTES,
  type RangeRequest,
  REQUEST_BYTES,
  SERVES_STREAMS,
} from './ranges.js'

/** Any member may ask, and must not use up the streams that tunnels need. The rest get ranges. */
export const MAX_FILE_STREAMS = 32
const REQUEST_TIMEOUT_MS = 10_000
/** A getter that has read nothing for this long gives up its place. */
const IDLE_MS = 300_000
/** For a getter that is turned away to hear of it. */
const LINGER_MS = 2_000

export class FileServer {
  private streams = 0

  constructor(private readonly files: ReadonlyMap<Guid, Pick<PublishedFile, 'read'>>) {}

  async answer(request: Uint8Array): Promise<Uint8Array> {
    const { guid, offset, length } = decodeRequest(request)
    const reply = (await this.files.get(guid)?.read(offset, length)) ?? { refusal: 'unpublished' }
    if (length > 0 || 'refusal' in reply) return encodeReply(reply)
    return encodeReply({ size: reply.size, data: Uint8Array.of(SERVES_STREAMS) })
  }

  /** If it cannot go on it ends the stream early, and the getter asks for a range. */
  async pour(stream: Duplex): Promise<void> {
    let timer: NodeJS.Timeout | undefined
    const allow = (ms: number): void => {
      clearTimeout(timer)
      if (stream.destroyed) return
      timer = setTimeout(() => stream.destroy(new Error('the getter is too slow')), ms).unref()
    }
    stream.once('close', () => clearTimeout(timer))

    if (this.streams >= MAX_FILE_STREAMS) {
      allow(LINGER_MS)
      stream.end().resume()
      return
    }
    this.streams++
    try {
      allow(REQUEST_TIMEOUT_MS)
      const request = await requestOn(stream)
      const pieces = this.piecesOf(request, () => allow(IDLE_MS))
      await pipeline(pieces, stream)
    } finally {
      this.streams--
    }
  }

  private async *piecesOf({ guid, offset }: RangeRequest, progress: () => void) {
    for (let next = offset; ; next += MAX_RANGE_BYTES) {
      progress()
      const reply = await this.files.get(guid)?.read(next, MAX_RANGE_BYTES)
      if (!reply || 'refusal' in reply || reply.data.length === 0) return
      yield reply.data
    }
  }
}

async function requestOn(stream: Duplex): Promise<RangeRequest> {
  let bytes = Buffer.alloc(0)
  for await (const piece of stream.iterator({ destroyOnReturn: false })) {
    bytes = Buffer.concat([bytes, piece])
    if (bytes.length > REQUEST_BYTES) break
  }
  return decodeRequest(bytes)
}
