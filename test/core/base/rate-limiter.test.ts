import { expect, test } from 'vitest'
import { RateLimiter } from '../../../src/core/base/rate-limiter.js'
import { bench } from '../stand-ins.js'

test('each key gets its burst, then its rate, and saves up no more than a burst', () => {
  const { clock, run } = bench()
  const limiter = new RateLimiter<string>(clock, { perSecond: 3, burst: 7 })
  const taken = (key: string) => Array.from({ length: 20 }).filter(() => limiter.take(key)).length
  expect([taken('a'), taken('a'), taken('b')]).toEqual([7, 0, 7])
  run(1000)
  expect(taken('a')).toBe(3)
  run(60_000)
  expect(taken('a')).toBe(7)
})

test('only the latest 4,096 keys are remembered', () => {
  const limiter = new RateLimiter<number>(bench().clock, { perSecond: 1, burst: 1 })
  for (let key = 0; key <= 4096; key++) limiter.take(key)
  expect([limiter.take(1), limiter.take(0)]).toEqual([false, true])
})
