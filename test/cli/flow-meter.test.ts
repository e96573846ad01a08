import { expect, test } from 'vitest'
import { FlowMeter } from '../../src/cli/flow-meter.js'

test('a meter tells loss from reordering, and a repeat does not shorten a gap', () => {
  const meter = new FlowMeter(() => 0)
  const [first, second, third] = [meter.next(), meter.next(), meter.next(), meter.next()]

  meter.arrived(first, 1_000)
  meter.arrived(third, 1_020)
  meter.arrived(first, 1_100)
  meter.arrived(second, 1_170)

  expect(meter.report()).toEqual({ sent: 4, lost: 1, twice: 1, longestGapMs: 150 })
})

test('a flow that stays dead has a gap until the report, and one that has ended has none', () => {
  let now = 0
  const meter = new FlowMeter(() => now)
  const first = meter.next()
  now = 500
  expect(meter.report()).toMatchObject({ lost: 1, longestGapMs: 500 })

  meter.arrived(first, 1_000)
  now = 2_500
  expect(meter.report()).toMatchObject({ lost: 0, longestGapMs: 0 })

  meter.next()
  now = 6_500
  expect(meter.report()).toMatchObject({ lost: 1, longestGapMs: 6_000 })
})
