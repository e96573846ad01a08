// A link's queue: flows take turns, and the largest pays for overload.

import { expect, test } from 'vitest'
import { FairQueue } from '../../../src/core/link/fair-queue.js'
import type { QueuedFrame } from '../../../src/core/link/queued-frame.js'

const BODY = new Uint8Array(1000)

function queueOf(...flows: string[]) {
  const queue = new FairQueue()
  const discarded: string[] = []
  let made = 0
  const frame = (queueKey: string, queuedAt = 0): QueuedFrame => ({
    type: made++,
    body: BODY,
    queueKey,
    queuedAt,
    reroute() {},
    discard: () => void discarded.push(queueKey),
  })
  const takeAll = (now = 0): QueuedFrame[] => {
    const taken: QueuedFrame[] = []
    while (!queue.isEmpty) taken.push(queue.take(BODY.length, now) as QueuedFrame)
    return taken
  }
  for (const queueKey of flows) queue.push(frame(queueKey))
  return { queue, frame, takeAll, discarded }
}

test('flows take turns, and each keeps its order', () => {
  const { takeAll } = queueOf('a', 'a', 'a', 'b', 'b', 'c')
  expect(takeAll().map(({ queueKey, type }) => queueKey + type)).toEqual(
    'a0 b3 c5 a1 b4 a2'.split(' '),
  )
})

test('what was lost once goes first', () => {
  const { queue, frame, takeAll } = queueOf('new')
  queue.resend(frame('lost'))
  expect(takeAll().map(({ queueKey }) => queueKey)).toEqual(['lost', 'new'])
})

test('a frame that does not fit waits for the next packet', () => {
  const { queue, takeAll } = queueOf('a')
  expect(queue.take(BODY.length - 1, 0)).toBeUndefined()
  expect(takeAll()).toHaveLength(1)
})

test('overload costs only the largest queueKey, and no frame goes unaccounted for', () => {
  const flows = Array.from({ length: 20_000 }, (_, at) => (at % 100 === 0 ? 'modest' : 'greedy'))
  const { queue, takeAll, discarded } = queueOf(...flows)
  expect(queue.bytes).toBeLessThanOrEqual(8 * 1024 * 1024)
  expect(new Set(discarded)).toEqual(new Set(['greedy']))
  expect(takeAll().length + discarded.length).toBe(flows.length)
})

test('a new flow for each frame does not get round the bound', () => {
  const { queue, discarded } = queueOf(...Array.from({ length: 20_000 }, (_, at) => `${at}`))
  expect(queue.bytes).toBeLessThanOrEqual(8 * 1024 * 1024)
  expect(discarded).not.toContain('0')
})

test('a frame that has waited too long is discarded, not sent', () => {
  const { queue, frame, takeAll, discarded } = queueOf('stale')
  queue.push(frame('fresh', 60_000))
  expect(takeAll(60_000).map(({ queueKey }) => queueKey)).toEqual(['fresh'])
  expect(discarded).toEqual(['stale'])
})

test('draining tells what was sent before from what never was', () => {
  const { queue, frame } = queueOf('a', 'b')
  queue.resend(frame('lost'))
  expect(queue.drain()).toMatchObject({
    resends: [{ queueKey: 'lost' }],
    unsent: [{ queueKey: 'a' }, { queueKey: 'b' }],
  })
  expect(queue.isEmpty).toBe(true)
})
