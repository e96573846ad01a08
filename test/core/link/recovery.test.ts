// What the sending half of a link keeps for a peer that is slow to acknowledge.

import { expect, test } from 'vitest'
import { Recovery } from '../../../src/core/link/recovery.js'
import { Uplink } from '../../../src/core/link/uplink.js'
import { bench } from '../stand-ins.js'

test('beacons do not pile up behind acks that keep coming, but fall ever further behind', () => {
  const context = bench()
  const { clock } = context
  const recovery = new Recovery(context, new Uplink())
  const beaconsPerMinute = 6000
  const ack = { delayMs: 0, bitmap: 0, ranges: [] }
  let sequence = 0
  for (; sequence < 3 * beaconsPerMinute; sequence++) {
    context.run(10)
    recovery.sent(sequence, 40, [], clock.now())
    if (sequence % 4 === 0) recovery.acknowledged({ ...ack, largest: sequence / 4 }, clock.now())
    recovery.review(clock.now(), clock.awake())
  }
  expect(recovery.health.condition).toBe('up')

  const judged = recovery.history.packets
  const ranges = [{ low: 0, high: sequence }]
  recovery.acknowledged({ ...ack, largest: sequence + 64, ranges }, clock.now())
  expect(recovery.history.packets - judged).toBeGreaterThan(0)
  expect(recovery.history.packets - judged).toBeLessThanOrEqual(beaconsPerMinute)
})
