// `npm run bench:sim`: figures from large simulated overlays. A trial's number is its seed.

import { Command } from 'commander'
import { readRttMatrix } from '../../../sim/topology/rtt-matrix.js'
import { fromRoundTrips, type Topology } from '../../../sim/topology/topology.js'
import { runBenchmark } from '../benchmark.js'
import { churnCases } from './churn.js'
import { failoverCases } from './failover.js'
import { objectCases } from './objects.js'
import { pathChoiceCases } from './path-choice.js'
import { protectionCases } from './protection.js'
import { routingCases } from './routing.js'
import { upkeepCases } from './upkeep.js'

const CASES = [
  ...routingCases,
  ...failoverCases,
  ...churnCases,
  ...objectCases,
  ...pathChoiceCases,
  ...protectionCases,
  ...upkeepCases,
]

function topologyIn(path: string): Topology {
  try {
    return fromRoundTrips(readRttMatrix(path))
  } catch (error) {
    return command.error(`bench:sim: ${(error as Error).message}`)
  }
}

const command: Command = new Command('bench:sim').option(
  '--matrix <file>',
  'round trips between hosts, in milliseconds (default: hosts at random in a plane)',
  topologyIn,
)

await runBenchmark(command, CASES, (each, seed) =>
  each.run({ seed, topology: command.opts<{ matrix?: Topology }>().matrix }),
)
