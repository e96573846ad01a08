// The cases of `npm run bench:lab`.

import { failoverCases } from './failover.js'
import { protectionCases } from './protection.js'
import { recoveryCases } from './recovery.js'
import { streamCases } from './streams.js'
import { tunnelCases } from './tunnels.js'
import { upkeepCases } from './upkeep.js'

export const CASES = [
  ...failoverCases,
  ...protectionCases,
  ...recoveryCases,
  ...tunnelCases,
  ...streamCases,
  ...upkeepCases,
]
