// `npm run bench:lab`: real-time figures from lab hosts, held against what is promised.

import { Command } from 'commander'
import { Lab } from '../../lab/harness/lab.js'
import { runBenchmark } from '../benchmark.js'
import { failoverCases } from './failover.js'
import { protectionCases } from './protection.js'
import { recoveryCases } from './recovery.js'
import { streamCases } from './streams.js'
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

await runBenchmark(new Command('bench:lab'), CASES, async (each) => {
  const lab = await Lab.open()
  try {
    return await each.run(lab)
  } catch (error) {
    console.error(lab.logs())
    throw error
  } finally {
    await lab.close()
  }
})
