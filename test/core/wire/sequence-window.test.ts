// The window of seen numbers, against a plain set.

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { SequenceWindow } from '../../../src/core/wire/sequence-window.js'
import { REPEATABLE } from '../stand-ins.js'

const WIDTH = 256
/** Bit operations see only the low 32 bits, so some runs cross that line. */
const firsts = fc.constantFrom(0, 77, 2 ** 31 - 100, 2 ** 32 - 100, 2 ** 47)
const moves = fc.array(
  fc.record({
    isSkip: fc.integer({ min: 0, max: 15 }).map((draw) => draw === 7),
    ahead: fc.oneof(fc.integer({ min: -4, max: 4 }), fc.integer({ min: -300, max: 300 })),
  }),
  { maxLength: 150, size: 'max' },
)

class Model {
  private readonly seen = new Set<number>()
  largest: number

  constructor(public floor: number) {
    this.largest = floor - 1
  }

  has(sequence: number): boolean {
    return sequence < this.floor || this.seen.has(sequence)
  }

  add(sequence: number): boolean {
    if (this.has(sequence)) return false
    this.seen.add(sequence)
    this.largest = Math.max(this.largest, sequence)
    this.floor = Math.max(this.floor, sequence - WIDTH + 1)
    return true
  }
}

function play(first: number, steps: Array<{ isSkip: boolean; ahead: number }>) {
  const window = new SequenceWindow(WIDTH, first)
  const model = new Model(first)
  const disagreements = steps.filter(({ isSkip, ahead }) => {
    const sequence = Math.max(model.largest + ahead, 0)
    if (!isSkip) return window.add(sequence) !== model.add(sequence)
    window.skipTo(sequence)
    model.floor = Math.max(model.floor, sequence)
    return false
  })
  return { window, model, disagreements }
}

test('a number is taken once, unless it has slid out of the window or was skipped', () => {
  fc.assert(
    fc.property(firsts, moves, (first, steps) => {
      const { window, model, disagreements } = play(first, steps)
      const around = Array.from({ length: 3 * WIDTH }, (_, at) => model.largest + WIDTH - at)
      expect(disagreements).toEqual([])
      expect(around.filter((each) => window.has(each) !== model.has(each))).toEqual([])
    }),
    REPEATABLE,
  )
})

test('a search finds the highest number that was seen, or that was not', () => {
  fc.assert(
    fc.property(firsts, moves, fc.nat(WIDTH), fc.boolean(), (first, steps, depth, seen) => {
      const { window, model } = play(first, steps)
      const from = model.largest - depth
      const lowest = from - 100
      let expected = from
      while (expected >= lowest && model.has(expected) !== seen) expected--
      expect(window.searchDown(from, lowest, seen)).toBe(expected)
    }),
    REPEATABLE,
  )
})
