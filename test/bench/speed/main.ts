// `npm run bench:speed`: Tapestry beside its peers, each in processes of its own.

import { readFileSync } from 'node:fs'
import { Command } from 'commander'
import { runBenchmark } from '../benchmark.js'
import { idleCase } from './idle.js'
import { messageCases } from './messages.js'
import { Processes } from './remote.js'
import { scaleCases } from './scale.js'
import { tunnelCases } from './tunnels.js'

const CASES = [...messageCases, ...scaleCases, idleCase, ...tunnelCases]
const PACKAGES = [
  'libp2p',
  '@chainsafe/libp2p-noise',
  '@libp2p/yamux',
  '@libp2p/gossipsub',
  '@libp2p/kad-dht',
]

function versionOf(name: string): string {
  const file = new URL(`../../../node_modules/${name}/package.json`, import.meta.url)
  return `${name} ${JSON.parse(readFileSync(file, 'utf8')).version}`
}

console.error(PACKAGES.map(versionOf).join(', '))
await runBenchmark(new Command('bench:speed'), CASES, async (each) => {
  const processes = new Processes()
  try {
    return await each.run(processes)
  } finally {
    await processes.close()
  }
})
