import { expect, test } from 'vitest'
import { RunSize } from '../../../../src/hosts/node/udp/run-size.js'

const PACKET_BYTES = 1000

/** A sender that has 60 packets to send every 10 ms, on a path that drops runs above some size. */
function sender() {
  const size = new RunSize()
  let now = 0
  let sequence = 0

  /** Says how many runs were lost, and how large the last one that arrived was. */
  return function sendFor(durationMs: number, carriedBytes: number, wantedBytes = 60_000) {
    const outcome = { lost: 0, arrivedBytes: 0 }
    for (const end = now + durationMs; now < end; now += 10) {
      const bytes = Math.min(size.limitBytes(now), wantedBytes)
      const first = sequence
      sequence += bytes / PACKET_BYTES
      if (bytes > 0) size.sent({ first, last: sequence - 1, bytes })
      const arrives = bytes <= carriedBytes
      if (arrives) outcome.arrivedBytes = bytes
      else outcome.lost++
      // A single packet follows, and always arrives.
      const largest = sequence++
      size.acknowledged({ largest, has: (each) => arrives || each === largest }, now)
    }
    return outcome
  }
}

test('a path that carries runs gets them at full size', () => {
  expect(sender()(100, Infinity)).toEqual({ lost: 0, arrivedBytes: 60_000 })
})

test('a path that drops all runs is tried ever more seldom, and gets them back when it mends', () => {
  const sendFor = sender()
  expect(sendFor(60_000, 0)).toEqual({ lost: 6, arrivedBytes: 0 })
  expect(sendFor(5000, Infinity)).toEqual({ lost: 0, arrivedBytes: 60_000 })
})

test('a path that starts to drop runs loses one, and one trial', () => {
  const sendFor = sender()
  sendFor(100, Infinity)
  expect(sendFor(900, 0)).toEqual({ lost: 2, arrivedBytes: 0 })
})

test('a path that drops only large runs keeps the size that it has carried', () => {
  const sendFor = sender()
  sendFor(100, 20_000, 12_000)
  expect(sendFor(900, 20_000)).toEqual({ lost: 1, arrivedBytes: 12_000 })
})

test('a run that is lost to congestion costs no pause', () => {
  const sendFor = sender()
  sendFor(100, Infinity)
  sendFor(10, 0)
  expect(sendFor(10, Infinity)).toEqual({ lost: 0, arrivedBytes: 60_000 })
})

test("an earlier link's trial does not hold up the next link's", () => {
  const size = new RunSize()
  size.sent({ first: 2 ** 40, last: 2 ** 40 + 9, bytes: 10_000 })
  size.acknowledged({ largest: 7, has: (each) => each <= 7 }, 0)
  expect(size.limitBytes(1000)).toBe(Infinity)
})
