// A download among holders that fail and lie.

import { randomBytes } from 'node:crypto'
import { expect, test } from 'vitest'
import { TimeoutError } from '../../../src/core/base/errors.js'
import { Download, type Sink } from '../../../src/daemon/files/download.js'
import {
  decodeRequest,
  encodeReply,
  MAX_RANGE_BYTES,
  type RangeRequest,
} from '../../../src/daemon/files/ranges.js'
import type { Wanted } from '../../../src/daemon/files/source.js'
import { guidOf } from '../../../src/hosts/node/guids.js'

type Holder = (request: RangeRequest) => Uint8Array

const CONTENT = randomBytes(70 * MAX_RANGE_BYTES + 1)
const HALF = 30 * MAX_RANGE_BYTES
const ROOM = 2 ** 40

function serving(content: Uint8Array): Holder {
  return ({ offset, length }) =>
    encodeReply({ size: content.length, data: content.subarray(offset, offset + length) })
}

function claiming(size: number): Holder {
  return ({ length }) => encodeReply({ size, data: new Uint8Array(length) })
}

const honest = serving(CONTENT)
const liar = claiming(CONTENT.length)
const changed: Holder = () => encodeReply({ refusal: 'changed' })
const dead: Holder = () => {
  throw new TimeoutError()
}

function halfway(before: Holder, after: Holder): Holder {
  let hasTurned = false
  return (request) => {
    hasTurned ||= request.offset >= HALF
    return (hasTurned ? after : before)(request)
  }
}

async function download(holders: Record<string, Holder>) {
  let pieces: Uint8Array[] = []
  const totals = { written: 0, asked: 0, mostAhead: 0 }
  const node: Wanted['node'] = {
    async *locate() {
      for (const guid of Object.keys(holders)) yield { guid, addresses: [] }
    },
    connect: () => Promise.reject(new Error('these holders serve only ranges')),
    async request(to, _, data) {
      const request = decodeRequest(data)
      totals.asked += request.length
      totals.mostAhead = Math.max(totals.mostAhead, totals.asked - totals.written)
      return { from: String(to), data: holders[String(to)](request) }
    },
  }
  const sink: Sink = {
    room: ROOM,
    async start({ offset }) {
      if (offset === 0) pieces = []
    },
    async write(data) {
      pieces.push(data)
      totals.written += data.length
    },
  }
  const { signal } = new AbortController()
  const wanted = { node, guid: guidOf(CONTENT), timeout: 60_000, signal }
  const { from } = await new Download(wanted, sink).run()
  return { from, isRight: Buffer.concat(pieces).equals(CONTENT), ...totals }
}

test('several ranges are in flight, and never more than 2 MiB', async () => {
  expect(await download({ honest })).toMatchObject({ isRight: true, mostAhead: 2 * 1024 * 1024 })
})

test.for([
  ['dies', dead],
  ['finds its file changed', changed],
] as const)('when a holder %s, the next carries on from there', async ([, failing]) => {
  expect(await download({ first: halfway(honest, failing), honest })).toMatchObject({
    isRight: true,
    from: ['first', 'honest'],
    written: CONTENT.length,
  })
})

test.for<[string, Holder]>([
  ['wrong bytes', liar],
  ['wrong bytes, and then dies', halfway(liar, dead)],
  ['an empty file', claiming(0)],
  ['a size too small', claiming(HALF)],
  ['a size that would fill the disk', claiming(ROOM)],
  ['an endless size', claiming(2 ** 63)],
  ['a size that grows', halfway(honest, claiming(ROOM))],
  ['empty ranges', () => encodeReply({ size: CONTENT.length, data: new Uint8Array() })],
  ['nonsense', () => Uint8Array.of(99)],
])('a holder that serves %s costs at most the file once more', async ([, first]) => {
  const { isRight, written } = await download({ first, honest })
  expect(isRight).toBe(true)
  expect(written).toBeLessThanOrEqual(2 * CONTENT.length)
})

test('a failure names each holder and its cause', async () => {
  await expect(download({ dead, changed, endless: claiming(ROOM + 1), liar })).rejects.toThrow(
    `cannot get ${guidOf(CONTENT)} from dead (it did not answer within 60000 ms), ` +
      'or from changed (its file has changed), ' +
      `or from endless (its file has ${ROOM + 1} bytes, and the disk has room for ${ROOM}), ` +
      'or from liar (what it sent does not hash to the GUID)',
  )
})
