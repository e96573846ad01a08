// What an ack says of the packets that came, and when it is due.

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { MAX_ACK_DELAY_MS } from '../../../src/core/base/rtt.js'
import { Acks } from '../../../src/core/link/acks.js'
import { Writer } from '../../../src/core/wire/bytes.js'
import {
  ACK_BITMAP_BITS,
  type Ack,
  acknowledges,
  MAX_ACK_RANGES,
  readPacket,
  writeInnerHeader,
} from '../../../src/core/wire/packet.js'
import { REPEATABLE } from '../stand-ins.js'

const FIRST = 2 ** 32 - 50

function receive(acks: Acks, offsets: number[], isBareBeacon = false): Acks {
  for (const offset of offsets) {
    if (acks.seen.add(FIRST + offset)) acks.owe(FIRST + offset, isBareBeacon, 0)
  }
  return acks
}

function asSent(ack: Ack | undefined): Ack {
  const writer = Writer.of(64)
  writeInnerHeader(writer, { wantsAck: false, member: true, role: 'none', ack })
  return readPacket(writer.finish()).ack as Ack
}

const runs = fc.array(fc.tuple(fc.nat(600), fc.integer({ min: 1, max: 70 })), { minLength: 1 })

test('an ack names exactly what came, in its bitmap and in the four runs below that', () => {
  fc.assert(
    fc.property(runs, (starts) => {
      const came = starts.flatMap(([start, length]) =>
        Array.from({ length }, (_, at) => start + at),
      )
      const ack = asSent(receive(new Acks(FIRST), came).take(0))

      const newestFirst = [...new Set(came)].sort((a, b) => b - a)
      const belowBitmap = Math.max(...came) - ACK_BITMAP_BITS - 1
      let ranges = 0
      const expected = newestFirst.filter((offset, at) => {
        const startsRun = offset === belowBitmap || newestFirst[at - 1] !== offset + 1
        if (offset <= belowBitmap && startsRun) ranges++
        return ranges <= MAX_ACK_RANGES
      })
      const all = Array.from({ length: 800 }, (_, at) => 700 - at)
      expect(all.filter((offset) => acknowledges(ack, FIRST + offset))).toEqual(expected)
    }),
    REPEATABLE,
  )
})

test('there is no ack until a packet has wanted one', () => {
  const acks = new Acks(FIRST)
  acks.seen.add(FIRST)
  expect(acks.take(0)).toBeUndefined()
})

test('an ack waits a little for more data, and says how long it waited', () => {
  const acks = receive(new Acks(FIRST), [0, 1, 2])
  expect(acks.dueAt).toBe(MAX_ACK_DELAY_MS)
  expect(acks.take(3)).toMatchObject({ largest: FIRST + 2, delayMs: 3 })
  expect(acks.dueAt).toBe(Infinity)
})

test.for([
  ['a bare beacon', [0], true],
  ['a gap', [0, 2], false],
  ['a fourth packet', [0, 1, 2, 3], false],
] as const)('%s is acknowledged at once', ([, offsets, isBareBeacon]) => {
  expect(receive(new Acks(FIRST), [...offsets], isBareBeacon).dueAt).toBe(0)
})
