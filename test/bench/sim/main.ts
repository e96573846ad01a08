// `npm run bench:sim`: figures from large simulated overlays. A trial's number is its seed.

import { Command } from 'commander'
import { Random } from '../../../sim/engine/random.js'
import { topologyOf } from '../../../sim/topology/placement.js'
import { readNetworkMap } from '../../../sim/topology/read-network-map.js'
import { fromRoundTrips, type Topology } from '../../../sim/topology/topology.js'
import { note } from '../../../src/cli/output.js'
import { runBenchmark } from '../benchmark.js'
import { CASES } from './cases.js'

function topologyIn(path: string): Topology {
  try {
    const map = readNetworkMap(path, { warn: (text) => note(`bench:sim: ${text}`) })
    if (map.kind === 'ases') throw new Error(`${path} is a graph of ASes, which has no delays`)
    return map.kind === 'matrix' ? fromRoundTrips(map.roundTripsMs) : topologyOf(map, new Random(1))
  } catch (error) {
    return command.error(`bench:sim: ${(error as Error).message}`)
  }
}

const command: Command = new Command('bench:sim').option(
  '--matrix <file>',
  'round trips in milliseconds, or a graph of routers (default: hosts at random in a plane)',
  topologyIn,
)

await runBenchmark(command, CASES, (each, seed) =>
  each.run({ seed, topology: command.opts<{ matrix?: Topology }>().matrix }, seed),
)
