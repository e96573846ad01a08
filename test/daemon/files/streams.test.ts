// Downloads on streams, between real nodes on loopback, from holders that stall or give up.

import { randomBytes } from 'node:crypto'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { Download, type Failure } from '../../../src/daemon/files/download.js'
import { FILE_TOPIC, MAX_RANGE_BYTES, type RangeReply } from '../../../src/daemon/files/ranges.js'
import { FileServer, MAX_FILE_STREAMS } from '../../../src/daemon/files/server.js'
import { guidOf } from '../../../src/hosts/node/guids.js'
import type { Tapestry } from '../../../src/hosts/node/types.js'
import { createTestnet } from '../../../src/testnet.js'

const CONTENT = randomBytes(4 * MAX_RANGE_BYTES + 1)
const GUID = guidOf(CONTENT)

let net: Awaited<ReturnType<typeof createTestnet>>
beforeAll(async () => {
  net = await createTestnet(3)
})
afterAll(() => net.stop())

/** `halfway` answers every read of the file's second half. */
async function hold(node: Tapestry, halfway?: () => Promise<RangeReply>) {
  const asked = { requests: 0 }
  async function read(offset: number, length: number): Promise<RangeReply> {
    if (halfway && offset >= 2 * MAX_RANGE_BYTES) return halfway()
    return { size: CONTENT.length, data: CONTENT.subarray(offset, offset + length) }
  }
  const server = new FileServer(new Map([[GUID, { read }]]))
  onTestFinished(node.accept(FILE_TOPIC, (stream) => server.pour(stream)))
  onTestFinished(
    node.handle(FILE_TOPIC, ({ data }) => {
      asked.requests++
      return server.answer(data)
    }),
  )
  onTestFinished(() => node.unpublish(GUID))
  await node.publish(GUID)
  return asked
}

async function download(onFirstStart = async (): Promise<unknown> => undefined) {
  const pieces: Uint8Array[] = []
  const failures: Failure[] = []
  const { signal } = new AbortController()
  const { from } = await new Download(
    { node: net.nodes[0], guid: GUID, timeout: 600_000, signal },
    {
      room: Infinity,
      async start(start) {
        failures.push(...start.failures)
        if (start.offset === 0) await onFirstStart()
      },
      write: async (data) => void pieces.push(data),
    },
  ).run()
  expect(Buffer.concat(pieces).equals(CONTENT)).toBe(true)
  return { from, failures }
}

test('a file comes by a stream, or in ranges while the holder has none to spare', async () => {
  const [getter, holder] = net.nodes
  const asked = await hold(holder)
  const idle = await Promise.all(
    Array.from({ length: MAX_FILE_STREAMS }, () => getter.connect(holder.guid, FILE_TOPIC)),
  )
  await download()
  expect(asked.requests).toBe(1 + 5)

  for (const stream of idle) stream.destroy()
  asked.requests = 0
  await download()
  expect(asked.requests).toBe(1)
})

test.for<[string, () => Promise<RangeReply>]>([
  ['it sent nothing for 1000 ms', () => new Promise(() => {})],
  ['its file has changed', async () => ({ refusal: 'changed' })],
])('another holder carries on, long before the time limit, if %s', async ([cause, halfway]) => {
  const [, first, second] = net.nodes
  await hold(first, halfway)
  const { from, failures } = await download(() => hold(second))
  expect(from).toEqual([first.guid, second.guid])
  expect(failures[0]).toEqual({ holder: first.guid, cause })
})
