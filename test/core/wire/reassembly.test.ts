// Fragments make one whole in any order, and unfinished ones take bounded memory.

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { EMPTY, MalformedError } from '../../../src/core/wire/bytes.js'
import { Reassembly } from '../../../src/core/wire/reassembly.js'
import { bench, REPEATABLE } from '../stand-ins.js'

const MIB = 1024 * 1024

function receiver() {
  const { clock, run } = bench()
  const reassembly = new Reassembly(clock)
  /** Starts that many records, and finishes none. */
  const flood = (peer: string, records: number, data: Uint8Array): void => {
    for (let id = 0; id < records; id++) {
      reassembly.add(peer, `${peer}/${id}`, { index: 0, count: 2, data })
    }
  }
  return { reassembly, flood, run }
}

test('fragments in any order, some of them twice, make the whole and leave nothing', () => {
  const indices = [0, 1, 2, 3, 4, 5]
  fc.assert(
    fc.property(fc.shuffledSubarray(indices, { minLength: 6 }), (order) => {
      const { reassembly } = receiver()
      const wholes = [...order.slice(0, 3), ...order].flatMap(
        (index) => reassembly.add('a', 'x', { index, count: 6, data: Uint8Array.of(index) }) ?? [],
      )
      expect(wholes).toEqual([Uint8Array.from(indices)])
      expect(reassembly.bytes).toBe(0)
    }),
    REPEATABLE,
  )
})

test.for([
  ['past the end', 2, 2],
  ['with another count', 1, 3],
] as const)('a fragment %s is malformed', ([, index, count]) => {
  const { reassembly, flood } = receiver()
  flood('a', 1, EMPTY)
  expect(() => reassembly.add('a', 'a/0', { index, count, data: EMPTY })).toThrow(MalformedError)
})

test.for([
  ['large', 200, MIB / 8],
  ['empty', 20_000, 0],
] as const)("one peer's %s fragments stop at 16 MiB, and others get through", ([, count, size]) => {
  const { reassembly, flood } = receiver()
  flood('greedy', count, new Uint8Array(size))
  expect(reassembly.bytes).toBeGreaterThan(15 * MIB)
  expect(reassembly.bytes).toBeLessThanOrEqual(16 * MIB)
  expect(reassembly.add('modest', 'x', { index: 0, count: 1, data: EMPTY })).toEqual(EMPTY)
})

test('all peers together stop at 128 MiB', () => {
  const { reassembly, flood } = receiver()
  for (let peer = 0; peer < 10; peer++) flood(`${peer}`, 15, new Uint8Array(MIB))
  expect(reassembly.bytes).toBeGreaterThan(120 * MIB)
  expect(reassembly.bytes).toBeLessThanOrEqual(128 * MIB)
})

test("a peer's oldest records give way to its new ones, and each is named", () => {
  const evicted: string[] = []
  const reassembly = new Reassembly(bench().clock, (_, name) => evicted.push(name))
  const part = { index: 0, count: 2, data: new Uint8Array(MIB) }
  for (let id = 0; id < 17; id++) reassembly.add('a', `${id}`, part)
  expect(reassembly.add('a', '16', { ...part, index: 1 })).toHaveLength(2 * MIB)
  expect(evicted).toEqual(['0', '1', '2'])
})

test('a record that is never finished is forgotten', () => {
  const { reassembly, flood, run } = receiver()
  flood('a', 1, EMPTY)
  expect(reassembly.isArriving('a/0')).toBe(true)
  run(30_000)
  expect(reassembly.isArriving('a/0')).toBe(false)
  expect(reassembly.bytes).toBe(0)
})
