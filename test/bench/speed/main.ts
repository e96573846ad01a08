// `npm run bench:speed`: Tapestry beside its peers, each in processes of its own.

import { Command } from 'commander'
import { type Case, runBenchmark, versionsOf } from '../benchmark.js'
import { CASES } from './cases.js'
import { versionsOfPeers } from './overlays.js'
import { Processes } from './remote.js'
import { tunnelCases } from './tunnels.js'

async function runTrial(each: Case<Processes>, trial: number) {
  const processes = new Processes()
  try {
    return await each.run(processes, trial)
  } finally {
    await processes.close()
  }
}

function peersOf(each: Case<Processes>): string {
  if (tunnelCases.includes(each)) return versionsOfPeers()
  const more = each.name === 'group' ? ['@libp2p/gossipsub'] : []
  return versionsOf('libp2p', '@chainsafe/libp2p-noise', '@libp2p/yamux', ...more)
}

await runBenchmark(new Command('bench:speed'), CASES, runTrial, peersOf)
