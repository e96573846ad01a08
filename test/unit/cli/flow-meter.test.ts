import { expect, test } from 'vitest'
import { FlowMeter } from '../../../src/cli/flow-meter.js'

test('a meter tells loss from reordering, and a repeat does not shorten a gap', () => {
  const meter = new FlowMeter()
  const [first, second, third] = [meter.next(), meter.next(), meter.next(), meter.next()]

  meter.arrived(first, 1_000)
  meter.arrived(third, 1_020)
  meter.arrived(first, 1_100)
  meter.arrived(second, 1_170)

  expect(meter.report()).toEqual({ sent: 4, lost: 1, twice: 1, longestGapMs: 150 })
})
