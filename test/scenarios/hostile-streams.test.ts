// A member that breaks the rules of byte streams costs its own streams, and nothing else.

import { expect, test } from 'vitest'
import { seconds } from '../../sim/engine/scheduler.js'
import { simulate } from '../../sim/engine/simulation.js'
import { uniform } from '../../sim/topology/topology.js'
import { MAX_OUTAGE_MS, MAX_STREAMS_PER_PEER } from '../../src/core/base/limits.js'
import { FIRST_CREDIT } from '../../src/core/transport/streams/credit.js'
import { EMPTY, encodeText } from '../../src/core/wire/bytes.js'
import { RecordType } from '../../src/core/wire/numbers.js'
import {
  decodeStreamPacket,
  encodeReset,
  encodeStreamPacket,
  type Segment,
  type StreamPacket,
} from '../../src/core/wire/stream-packet.js'
import { junk, sendRecord, spoiled } from './hostile-story.js'
import { seed } from './story.js'

const NAME = { id: 7, isFromOpener: true }
const OPENING = { index: 0, isLast: false, data: encodeText('echo') }

/** Mallory has opened a stream to Bob by hand, and says nothing unless the test does. */
function stage() {
  const net = simulate({ nodes: 3, seed, topology: uniform(10), settleMs: 500 })
  const [alice, bob, mallory] = net.nodes
  const accepted = bob.accept('echo')
  const heard: StreamPacket[] = []
  mallory.overlay.channels.handle(RecordType.stream, {
    receive: (body) => void heard.push(decodeStreamPacket(body)),
  })
  let numbers = 0
  const packetOf = (fields: Partial<StreamPacket>) =>
    encodeStreamPacket({
      ...NAME,
      number: numbers++,
      feedback: undefined,
      segment: undefined,
      ...fields,
    })
  const send = (fields: Partial<StreamPacket>) =>
    sendRecord(mallory, bob, RecordType.stream, packetOf(fields))
  const acknowledge = (credit: number) => {
    const largest = Math.max(...heard.map(({ number }) => number ?? 0))
    const ack = { largest, delayMs: 0, bitmap: 0xffffffff, ranges: [{ low: 0, high: largest }] }
    send({ number: undefined, feedback: { ack, credit, marks: 0, route: 0 } })
  }
  const expectService = () => {
    net.finish(alice.connect(bob, 'echo')).write(50_000).end()
    net.run(seconds(1))
    expect(accepted.at(-1)).toMatchObject({ read: 50_000, isCorrupt: false, hasEnded: true })
  }
  send({ segment: OPENING })
  net.run(100)
  const [victim] = accepted
  return {
    net,
    alice,
    bob,
    mallory,
    accepted,
    victim,
    heard,
    packetOf,
    send,
    acknowledge,
    expectService,
  }
}

const segment = (index: number, bytes: number, isLast = false): Segment => ({
  index,
  isLast,
  data: new Uint8Array(bytes),
})

test.for([
  ['in order, to a reader that does not read', 1, 1000],
  ['behind a hole', 2, 1000],
  ['in empty segments behind a hole', 2, 0],
] as const)('sending past the credit %s resets the stream', ([, first, bytes]) => {
  const { net, bob, victim, send, expectService } = stage()
  victim.pause()
  for (let index = first; index < 3000 && victim.core.outcome === undefined; index++) {
    send({ segment: segment(index, bytes) })
    if (index % 50 > 0) continue
    net.run(10)
    expect(bob.overlay.sizes().streamBytes).toBeLessThan(FIRST_CREDIT + 100)
  }
  expect(victim.core.outcome?.message).toContain('a segment has no credit')
  expectService()
})

test('a segment after the last is never read', () => {
  const { net, victim, send } = stage()
  send({ segment: segment(2, 100) })
  send({ segment: segment(1, 5, true) })
  send({ segment: segment(3, 100) })
  net.run(100)
  expect(victim.read).toBe(5)
  expect(victim.core.outcome?.message).toContain('a segment follows the last')
})

test.for([
  ['its own', false],
  ["the other end's", true],
] as const)('"finished" is an error while %s last segment is missing', ([, sendsLast]) => {
  const { net, bob, mallory, victim, send } = stage()
  if (!sendsLast) victim.end()
  send({ segment: segment(1, 5, sendsLast) })
  net.run(100)
  sendRecord(
    mallory,
    bob,
    RecordType.reset,
    encodeReset({ ...NAME, cause: 'finished', reason: '' }),
  )
  net.run(100)
  expect(victim.core.outcome?.name).toBe('StreamResetError')
})

test('endless credit without acks holds only a window, and only until the outage limit', () => {
  const { net, bob, victim, send, acknowledge } = stage()
  acknowledge(2 ** 47)
  victim.write(100_000_000)
  for (let ms = 0; ms < MAX_OUTAGE_MS + seconds(2); ms += seconds(1)) {
    send({})
    net.run(seconds(1))
  }
  expect(victim.written).toBeLessThan(200_000)
  expect(victim.core.outcome?.name).toBe('TimeoutError')
  expect(bob.overlay.sizes().streams).toBe(0)
})

test('acks for the oldest probe alone do not make the others pile up for ever', () => {
  const { net, victim, send } = stage()
  for (let largest = 0; largest < 4; largest++) {
    expect(victim.core.outcome).toBeUndefined()
    net.run(0.6 * MAX_OUTAGE_MS)
    const ack = { largest, delayMs: 0, bitmap: 0, ranges: [] }
    send({ number: undefined, feedback: { ack, credit: FIRST_CREDIT, marks: 0, route: 0 } })
  }
  expect(victim.core.outcome?.name).toBe('TimeoutError')
})

test('a sender without credit asks for more, though the other end keeps talking', () => {
  const { net, victim, heard, send, acknowledge } = stage()
  victim.write(2 * FIRST_CREDIT)
  for (let round = 0; round < 30; round++) {
    acknowledge(FIRST_CREDIT)
    net.run(25)
  }
  const before = heard.length
  for (let index = 1; index < 15; index++) {
    send({ segment: segment(index, 1000) })
    net.run(100)
  }
  const questions = heard.slice(before).filter(({ number }) => number !== undefined)
  expect(questions).not.toEqual([])
  expect(questions.filter((each) => each.segment)).toEqual([])
})

test("a restarted peer's segments are not mixed with those of its earlier run", () => {
  const { net, bob, mallory, victim, send } = stage()
  mallory.restart()
  mallory.overlay.channels.handle(RecordType.reset, { receive() {} })
  mallory.overlay.channels.handle(RecordType.stream, { receive() {} })
  net.finish(mallory.started)
  net.finish(mallory.ping(bob.guid))
  send({ segment: segment(1, 5) })
  net.run(100)
  expect(victim.read).toBe(0)
  expect(victim.core.outcome?.message).toContain('has restarted')
})

test('a flood of openings takes only one share of the streams', () => {
  const { net, bob, send, expectService } = stage()
  for (let id = 100; id < 200 + MAX_STREAMS_PER_PEER; id++) send({ id, segment: OPENING })
  net.run(200)
  expect(bob.overlay.sizes().streams).toBe(MAX_STREAMS_PER_PEER)
  expectService()
})

test("a third node cannot touch a stream, even with the stream's id", () => {
  const { net, alice, bob, mallory, accepted, send } = stage()
  const near = net.finish(alice.connect(bob, 'echo'))
  const { id } = near.core.terms
  send({ id, segment: segment(1, 100, true) })
  sendRecord(
    mallory,
    bob,
    RecordType.reset,
    encodeReset({ ...NAME, id, cause: 'reset', reason: '' }),
  )
  net.run(100)
  near.write(5000).end()
  net.run(100)
  expect(accepted[1]).toMatchObject({ read: 5000, isCorrupt: false, hasEnded: true })
})

test('junk and spoiled packets crash nothing, and hold little', () => {
  const { net, bob, mallory, accepted, packetOf, send, expectService } = stage()
  const { random } = net
  const wild = () => random.pick([0, 1, random.below(40), random.u32(), 2 ** 48 - 1])
  for (let id = 100; id < 110; id++) {
    send({ id, segment: OPENING })
    net.run(20)
    accepted.at(-1)?.write(20_000)
    for (let count = 0; count < 50; count++) {
      const ack = { largest: wild(), delayMs: wild(), bitmap: random.u32(), ranges: [] }
      const feedback = { ack, credit: wild(), marks: wild(), route: wild() }
      const data = random.pick([EMPTY, junk(random, 500)])
      const piece = { index: wild(), isLast: random.chance(0.05), data }
      const packet = packetOf({ id, number: wild(), feedback, segment: piece })
      sendRecord(mallory, bob, RecordType.stream, spoiled(random, packet))
      sendRecord(
        mallory,
        bob,
        random.pick([RecordType.stream, RecordType.reset]),
        junk(random, 500),
      )
      net.run(1)
    }
  }
  expect(bob.status().counters.malformed).toBeGreaterThan(0)
  expect(bob.overlay.sizes().streamBytes).toBeLessThan(10 * FIRST_CREDIT)
  expectService()
})
