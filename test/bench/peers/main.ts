// `npm run bench:peers`: Tapestry beside kad-dht and gossipsub, on real nodes in one process.

import { Command } from 'commander'
import { runBenchmark, versionsOf } from '../benchmark.js'
import { CASES } from './cases.js'

const NODES = 32

await runBenchmark(
  new Command('bench:peers'),
  CASES,
  (each, trial) => each.run(NODES, trial),
  () => versionsOf('libp2p', '@libp2p/kad-dht', '@libp2p/gossipsub'),
)
