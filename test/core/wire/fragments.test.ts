import { expect, test } from 'vitest'
import { MalformedError, Reader } from '../../../src/core/wire/bytes.js'
import { Fragmenter } from '../../../src/core/wire/fragments.js'

const fragmenter = new Fragmenter({ nameBytes: 1, fragmentBytes: 8, maxWholeBytes: 7 })
const NAME = Uint8Array.of(9)

test('each fragment has the name, its index, the count, and as much data as fits', () => {
  const whole = Uint8Array.of(1, 2, 3, 4)
  const fragments = [0, 1].map((index) => fragmenter.encode(NAME, whole, index))
  expect(fragments.map((bytes) => [...bytes])).toEqual([
    [9, 0, 0, 0, 2, 1, 2, 3],
    [9, 0, 1, 0, 2, 4],
  ])
  const last = fragmenter.read(new Reader(fragments[1], 1))
  expect(last).toEqual({ index: 1, count: 2, data: Uint8Array.of(4) })
})

test('more fragments than the largest whole needs are malformed', () => {
  const read = (count: number) => fragmenter.read(new Reader(Uint8Array.of(0, 0, 0, count)))
  expect(read(3).count).toBe(3)
  expect(() => read(4)).toThrow(MalformedError)
})
