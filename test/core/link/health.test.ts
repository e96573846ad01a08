// When a link goes down, and how it earns its way back.

import { expect, test } from 'vitest'
import { Health } from '../../../src/core/link/health.js'
import { bench } from '../stand-ins.js'

const WINDOW_BEACONS = 20

function link(seed = 1) {
  const context = bench(seed)
  const health = new Health(context)
  const beacon = (delivered: boolean, pauseMs = 15): void => {
    context.run(pauseMs)
    health.record(delivered)
  }
  const fail = (): void => {
    while (health.condition === 'up') beacon(false)
  }
  /** Returns how many good beacons that took. */
  const recover = (pauseMs = 15): number => {
    let count = 0
    for (; health.condition !== 'up' && count < 10_000; count++) beacon(true, pauseMs)
    return count
  }
  return { health, beacon, fail, recover, run: context.run }
}

test('a link that delivers 0.9 stays up, and one more loss takes it down', () => {
  const { health, beacon } = link()
  for (let count = 1; count <= 1000; count++) beacon(count % 10 !== 0)
  expect(health.condition).toBe('up')
  expect(health.delivery).toBeCloseTo(0.9)
  beacon(false)
  expect(health.condition).toBe('lossy')
})

test('a link comes back after 2, 3 or 4 good windows, drawn at random', () => {
  const windows = Array.from({ length: 50 }, (_, seed) => {
    const { fail, recover } = link(seed)
    fail()
    return recover() / WINDOW_BEACONS
  })
  expect(new Set(windows)).toEqual(new Set([2, 3, 4]))
})

test('a window lasts 250 ms, however quickly beacons are answered', () => {
  const { fail, recover } = link()
  fail()
  expect([500, 750, 1000]).toContain(recover(1))
})

test('a link that keeps losing a fifth of its packets stays down', () => {
  const { health, beacon, fail } = link()
  fail()
  const conditions = Array.from({ length: 5000 }, (_, count) => {
    beacon(count % 5 !== 0)
    return health.condition
  })
  expect(new Set(conditions)).toEqual(new Set(['lossy']))
})

test('the hold grows with each failure up to a cap, and a long good spell clears it', () => {
  const { fail, recover, run } = link()
  const downMs = Array.from({ length: 10 }, () => {
    fail()
    return 15 * recover()
  })
  expect(downMs[0]).toBeLessThanOrEqual(1200)
  expect(downMs[3]).toBeGreaterThan(downMs[0])
  expect(downMs[6]).toBeGreaterThan(4 * downMs[3])
  expect(downMs[9]).toBeLessThan(22_000)
  run(60_000)
  fail()
  expect(15 * recover()).toBeLessThanOrEqual(1200)
})

test('a late ack makes a link suspect, and its coming makes it up again at once', () => {
  const { health } = link()
  health.overdue(0)
  expect(health.condition).toBe('suspect')
  health.answered()
  expect(health.condition).toBe('up')
})

test('a link that fell silent is not up again at its first answer', () => {
  const { health, recover } = link()
  health.overdue(0)
  health.fellSilent()
  expect(health).toMatchObject({ condition: 'silent', delivery: 0 })
  health.answered()
  expect(recover()).toBeGreaterThanOrEqual(2 * WINDOW_BEACONS)
})
