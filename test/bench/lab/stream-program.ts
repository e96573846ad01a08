// The program of a lab host that sends or takes bulk data, by a byte stream or by TCP.

import { createHash, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import type { Duplex } from 'node:stream'
import { text } from 'node:stream/consumers'
import { createNode, type TapestryNode } from '../../../src/index.js'
import { serve } from '../../support/remote-calls.js'

const TCP_PORT = 5001
const CHUNK_BYTES = 50_000
const SAMPLE_MS = 100

let node: TapestryNode
const received = { stream: 0, tcp: 0 }
let sent = 0
/** The resident size, with how far the stream had come. */
const samples: Array<{ bytes: number; rss: number }> = []

/** Answers with the hash of all that it has read. */
function sink(stream: Duplex, kind: keyof typeof received): void {
  const hash = createHash('sha256')
  stream.on('error', () => {})
  stream.on('data', (chunk) => {
    received[kind] += chunk.length
    hash.update(chunk)
  })
  stream.once('end', () => stream.end(hash.digest('hex')))
}

/** Says whether the other end has the same hash. */
async function pour(stream: Duplex, bytes: number): Promise<boolean> {
  const hash = createHash('sha256')
  const noise = randomBytes(2 * CHUNK_BYTES)
  for (let count = 0; count * CHUNK_BYTES < bytes; count++) {
    const chunk = noise.subarray(count % CHUNK_BYTES).subarray(0, CHUNK_BYTES)
    hash.update(chunk)
    sent += chunk.length
    if (!stream.write(chunk)) await once(stream, 'drain')
  }
  return (await text(stream.end())) === hash.digest('hex')
}

const functions = {
  async start(bootstrap: string[]) {
    node = await createNode({ bootstrap })
    node.accept('sink', (stream) => sink(stream, 'stream'))
    createServer({ allowHalfOpen: true }, (socket) => sink(socket, 'tcp')).listen(TCP_PORT)
    const sample = () => ({ bytes: sent + received.stream, rss: process.memoryUsage.rss() })
    setInterval(() => samples.push(sample()), SAMPLE_MS)
    return { guid: node.guid, address: node.addresses[0] }
  },
  isOnUdp: () => node.status().links.some(({ transport }) => transport === 'udp'),
  stream: async (guid: string, bytes: number) => pour(await node.connect(guid, 'sink'), bytes),
  tcp: (ip: string, bytes: number) => pour(connect(TCP_PORT, ip), bytes),
  received: () => ({ ...received, atMs: performance.now() }),
  samples: () => samples,
  cpuSeconds: () => (process.cpuUsage().user + process.cpuUsage().system) / 1e6,
}

export type StreamFunctions = typeof functions
serve(functions)
