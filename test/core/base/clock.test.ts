// Timers fire in order, and a timeout does not count the time that the node was stalled.

import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { bench, REPEATABLE } from '../stand-ins.js'

test('timers fire in order, each at the time that it was last set to', () => {
  const setting = fc.tuple(fc.nat(29), fc.option(fc.nat(1000)))
  fc.assert(
    fc.property(fc.array(setting, { maxLength: 100, size: 'max' }), (settings) => {
      const { clock, run } = bench()
      const fired: Array<[number, number]> = []
      const timers = Array.from({ length: 30 }, (_, index) =>
        clock.timer(() => fired.push([index, clock.now()])),
      )
      for (const [index, time] of settings) {
        if (time === null) timers[index].clear()
        else timers[index].at(time)
      }
      run(1000)
      const set = [...new Map(settings)].filter(([, time]) => time !== null)
      expect(fired.toSorted()).toEqual(set.toSorted())
      expect(fired).toEqual(fired.toSorted((a, b) => a[1] - b[1]))
      expect(clock.size).toBe(0)
    }),
    REPEATABLE,
  )
})

test('`within` brings a timer forward, and never puts it off', () => {
  const timer = bench().clock.timer(() => {})
  timer.within(100)
  timer.within(200)
  expect(timer.dueAt).toBe(100)
  timer.within(50)
  expect(timer.dueAt).toBe(50)
})

test('a timer that throws does not lose the others', () => {
  const { clock, run } = bench()
  const later = vi.fn()
  clock.timer(() => expect.unreachable('a bug')).after(1)
  clock.timer(later).after(2)
  expect(() => run(10)).toThrow('a bug')
  run(10)
  expect(later).toHaveBeenCalledOnce()
})

test('nothing fires once the clock has stopped', () => {
  const { clock, run } = bench()
  const fire = vi.fn()
  clock.every(10, fire)
  clock.stop()
  clock.timer(fire).after(1)
  run(100)
  expect(fire).not.toHaveBeenCalled()
})

test('a timeout is on time on a node that is merely idle', () => {
  const { clock, run } = bench()
  const times: number[] = []
  clock.timeout(() => times.push(clock.now())).after(60_000)
  run(100_000)
  expect(times).toEqual([60_000])
})

test('after a stall a timer fires at once, and a timeout leaves time to read the socket', () => {
  const { clock, run, stall } = bench()
  const [fire, expire] = [vi.fn(), vi.fn()]
  clock.timer(fire).after(500)
  clock.timeout(expire).after(500)
  stall(60_000)
  run(50)
  expect(fire).toHaveBeenCalledOnce()
  expect(expire).not.toHaveBeenCalled()
  run(500)
  expect(expire).toHaveBeenCalledOnce()
})

test('a timeout ends even on a node that is always late, whose awake time never goes back', () => {
  const { clock, run, stall } = bench()
  const expire = vi.fn()
  clock.every(1, () => {})
  clock.timeout(expire).after(500)
  const readings = Array.from({ length: 200 }, () => {
    stall(50)
    run(0)
    return clock.awake()
  })
  expect(expire).toHaveBeenCalledOnce()
  expect(readings).toEqual(readings.toSorted((a, b) => a - b))
})
