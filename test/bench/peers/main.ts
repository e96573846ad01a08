// `npm run bench:peers`: Tapestry beside kad-dht and gossipsub, on real nodes in one process.

import { Command } from 'commander'
import { runBenchmark } from '../benchmark.js'
import { groupCase } from './group.js'
import { lookupCase } from './lookup.js'

const NODES = 32

await runBenchmark(new Command('bench:peers'), [lookupCase, groupCase], (each) => each.run(NODES))
