import { expect, test } from 'vitest'
import { Backoff, backoffMs } from '../../../src/core/base/backoff.js'

function pauses(backoff: Backoff, count: number): number[] {
  return Array.from({ length: count }, () => backoff.next())
}

test('pauses double up to the limit, and start over after a reset', () => {
  const backoff = new Backoff({ firstMs: 100, mostMs: 500 })
  expect(pauses(backoff, 5)).toEqual([100, 200, 400, 500, 500])
  backoff.reset()
  expect(pauses(backoff, 2)).toEqual([100, 200])
})

test('a policy can set the growth, and let the first try come at once', () => {
  const backoff = new Backoff({ firstMs: 100, mostMs: 500, growth: 1.5, startsAtOnce: true })
  expect(pauses(backoff, 4)).toEqual([0, 100, 150, 225])
})

test('a pause is never shortened below the first', () => {
  const backoff = new Backoff({ firstMs: 100, mostMs: 600 })
  pauses(backoff, 9)
  backoff.shorten(3)
  expect(backoff.pauseMs).toBe(200)
  backoff.shorten(3)
  expect(backoff.pauseMs).toBe(100)
})

test('the limit holds after any number of tries', () => {
  expect([0, 2, 5000].map((count) => backoffMs(30, count, 1000))).toEqual([30, 120, 1000])
})
