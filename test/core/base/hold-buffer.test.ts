import { expect, test } from 'vitest'
import { HoldBuffer } from '../../../src/core/base/hold-buffer.js'
import { bench } from '../stand-ins.js'

test('items leave once, when they are taken or their time is up, and give their room back', () => {
  const { clock, run } = bench()
  const expired: number[] = []
  const limits = { total: 4, perPeer: 3 }
  const buffer = new HoldBuffer<string, number>(clock, limits, (item) => expired.push(item))
  expect([1, 2, 3, 4].map((item) => buffer.hold('a', item, 100))).toEqual([true, true, true, false])
  expect(buffer.take((item) => item !== 2)).toEqual([1, 3])
  run(101)
  expect(expired).toEqual([2])
  expect(buffer.hold('a', 5, Infinity, 3)).toBe(true)
  expect([buffer.size, clock.size]).toEqual([1, 0])
})

test("taking one peer's items costs no look at another's", () => {
  const buffer = new HoldBuffer<string, number>(bench().clock, { total: 10 })
  for (const [item, peer] of [...'abab'].entries()) buffer.hold(peer, item, 100)
  const seen: number[] = []
  expect(buffer.take((item) => seen.push(item) > 0, ['b'])).toEqual([1, 3])
  expect([seen, buffer.size]).toEqual([[1, 3], 2])
})
