// Constrained multicast, and the Expected Copies to Arrival rule (Tapestry §4.3).

import fc from 'fast-check'
import { expect, test } from 'vitest'
import type { Lookup, NextHop, Routes } from '../../../src/core/routing/routes.js'
import { fanOut } from '../../../src/core/routing/spread.js'
import type { Spread } from '../../../src/core/wire/envelope.js'
import { REPEATABLE } from '../stand-ins.js'

/** A slot whose links deliver those shares of their packets, the primary first. */
function fan(deliveries: number[], spread: Spread, draw = 0) {
  const known = deliveries.map((delivery, at) => ({
    link: { delivery, condition: delivery >= 0.9 ? 'up' : 'lossy' },
    via: at === 0 ? 'primary' : 'backup',
  })) as NextHop[]
  const routes = { best: (_: Lookup, count: number) => known.slice(0, count) } as Routes
  return fanOut(routes, { target: '', slot: [], known }, spread, draw)
}

const sum = (values: number[]): number => values.reduce((a, b) => a + b, 0)
const hundredths = (min: number, max: number) => fc.integer({ min, max }).map((each) => each / 100)
const slots = fc.array(hundredths(5, 100), { minLength: 1, maxLength: 3 })
const DRAWS = Array.from({ length: 200 }, (_, at) => (at + 0.5) / 200)

test('`copies` takes the primary alone while it is up, and otherwise that many routes', () => {
  const spread = { rule: 'copies', count: 2 } as const
  expect(fan([0.95, 1, 1], spread).routes).toMatchObject([{ via: 'primary' }])
  expect(fan([0.5, 1, 1], spread).routes).toHaveLength(2)
})

test('the copies that are expected to arrive match the target, as far as the links allow', () => {
  fc.assert(
    fc.property(slots, hundredths(100, 300), (deliveries, count) => {
      const arrivals = DRAWS.flatMap((draw) =>
        fan(deliveries, { rule: 'expected', count }, draw).routes.map(({ link }) => link.delivery),
      )
      // The draws are evenly spaced, so each route is off by one of them at most.
      const error = sum(arrivals) / DRAWS.length - Math.min(count, sum(deliveries))
      expect(Math.abs(error)).toBeLessThanOrEqual(sum(deliveries) / DRAWS.length)
    }),
    REPEATABLE,
  )
})

test('a copy always leaves, and the copies share the target so that they do not multiply', () => {
  fc.assert(
    fc.property(slots, hundredths(100, 300), hundredths(0, 99), (deliveries, count, draw) => {
      const { routes, spread } = fan(deliveries, { rule: 'expected', count }, draw)
      expect(routes.length).toBeGreaterThan(0)
      expect(routes.length * spread.count).toBeCloseTo(Math.max(count, routes.length))
    }),
    REPEATABLE,
  )
})

test('a copy leaves even when no link delivers anything', () => {
  expect(fan([0, 0], { rule: 'expected', count: 2 }).routes).toHaveLength(1)
})
