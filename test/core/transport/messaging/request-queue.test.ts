// Requests that wait for room keep their order, whether they are held here or wait at their caller.

import { expect, test } from 'vitest'
import { Budget } from '../../../../src/core/base/budget.js'
import { MIB } from '../../../../src/core/base/limits.js'
import {
  QUEUE_BUDGET,
  RequestQueue,
} from '../../../../src/core/transport/messaging/request-queue.js'
import { bench } from '../../stand-ins.js'

/** Sixteen are held, and four more have only a place. */
function overfull() {
  const { clock, run } = bench()
  const budget = new Budget<RequestQueue<number> | 'places'>(QUEUE_BUDGET)
  const queue = new RequestQueue<number>(clock, budget)
  const add = (id: number) => queue.add(id, MIB, () => id)
  const take = (count: number) => [...queue.take(() => count-- > 0)]
  for (let id = 0; id < 20; id++) add(id)
  return { queue, budget, add, take, run }
}

test('a newcomer does not get the room that an earlier request waits for', () => {
  const { queue, budget, add, take } = overfull()
  expect([...queue.invite()]).toEqual([])
  expect(take(2)).toEqual([0, 1])
  add(20)
  expect([...queue.invite()]).toEqual([16, 17])
  for (const id of [16, 17]) add(id)
  expect(take(100).slice(-3)).toEqual([15, 16, 17])
  expect([...queue.invite()]).toEqual([18, 19, 20])
  for (const id of [18, 19, 20]) queue.remove(id)
  expect(budget.used).toBe(0)
})

test('room is not kept for ever for requests that were sent for and never came', () => {
  const { queue, add, take, run } = overfull()
  for (let id = 20; id < 33; id++) add(id)
  take(16)
  expect([...queue.invite()]).toHaveLength(16)
  run(1000)
  expect([...queue.invite()]).toEqual([])
  run(5000)
  expect([...queue.invite()]).toEqual([32])
})
