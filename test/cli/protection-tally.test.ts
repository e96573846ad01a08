import { expect, test } from 'vitest'
import { ProtectionTally } from '../../src/cli/protection-tally.js'
import type { ProtectionState } from '../../src/core/base/types.js'

test('a summary has the time in each state, the switches, and what went over the budget', () => {
  const tally = new ProtectionTally(50)
  const flow = { guid: 'bob', maxInterruption: 50, reason: null, standby: null, candidates: 0 }
  const enter = (at: number, state: ProtectionState, path: string[] | null) =>
    tally.add({ type: 'state', at, ...flow, state, path })
  expect(tally.summary(0)).toBeUndefined()

  enter(1000, 'single', ['bob'])
  enter(2000, 'double', ['bob'])
  enter(2100, 'at-risk', null)
  enter(2300, 'at-risk', ['carol', 'bob'])
  tally.add({ type: 'interruption', at: 2300, direction: 'in', duration: 200 })
  tally.add({ type: 'interruption', at: 2400, direction: 'out', duration: 50 })

  expect(tally.summary(3000)).toEqual({
    duration: 2000,
    timeDouble: 100,
    timeAtRisk: 900,
    switches: 1,
    interruptions: 2,
    overBudget: 1,
    longestInterruption: 200,
    missed: 0,
  })
})
