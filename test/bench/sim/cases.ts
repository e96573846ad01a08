// The cases of `npm run bench:sim`.

import { churnCases } from './churn.js'
import { failoverCases } from './failover.js'
import { objectCases } from './objects.js'
import { pathChoiceCases } from './path-choice.js'
import { protectionCases } from './protection.js'
import { routingCases } from './routing.js'
import { upkeepCases } from './upkeep.js'

export const CASES = [
  ...routingCases,
  ...failoverCases,
  ...churnCases,
  ...objectCases,
  ...pathChoiceCases,
  ...protectionCases,
  ...upkeepCases,
]
