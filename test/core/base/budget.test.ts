import { expect, test } from 'vitest'
import { Budget } from '../../../src/core/base/budget.js'

test('one peer gets no more than its share, and all no more than the total', () => {
  const budget = new Budget<string>({ total: 10, perPeer: 6 })
  expect([budget.take('a', 6), budget.take('a', 1)]).toEqual([true, false])
  expect([budget.take('b', 5), budget.take('b', 4)]).toEqual([false, true])
  expect([budget.used, budget.usedBy('a'), budget.usedBy('b')]).toEqual([10, 6, 4])
})

test('a charge may pass the limits, and nothing fits until enough is released', () => {
  const budget = new Budget<string>({ total: 10 })
  budget.charge('a', 12)
  expect(budget.fits('b', 1)).toBe(false)
  budget.release('a', 12)
  expect(budget.fits('b', 10)).toBe(true)
  expect(budget.usedBy('a')).toBe(0)
})
