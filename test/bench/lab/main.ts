// `npm run bench:lab`: real-time figures from lab hosts, held against what is promised.

import { Command } from 'commander'
import { wholeNumber } from '../../../src/cli/arguments.js'
import { Lab } from '../../lab/harness/lab.js'
import { runBenchmark } from '../benchmark.js'
import { failoverCases } from './failover.js'
import { protectionCases } from './protection.js'
import { recoveryCases } from './recovery.js'
import { gigabyteCase, streamCases } from './streams.js'
import { tunnelCases } from './tunnels.js'
import { upkeepCases } from './upkeep.js'

const CASES = [
  ...failoverCases,
  ...protectionCases,
  ...recoveryCases,
  ...tunnelCases,
  ...streamCases,
  ...upkeepCases,
]

const command = new Command('bench:lab').option(
  '--round-trip <ms>',
  'between any two hosts',
  wholeNumber(0, 1_000),
  60,
)

await runBenchmark(command, CASES, async (each) => {
  // It is about memory at the peak rate.
  const flat = each === gigabyteCase
  const roundTripMs = flat ? 0 : command.opts<{ roundTrip: number }>().roundTrip
  // A round trip passes the lines of both hosts twice.
  const lab = await Lab.open({ flat, delayMs: roundTripMs / 4 })
  try {
    return [{ name: 'round trip, ms', value: roundTripMs }, ...(await each.run(lab))]
  } catch (error) {
    console.error(lab.logs())
    throw error
  } finally {
    await lab.close()
  }
})
