// How long a program waits to import the package, beside the four packages of a bare libp2p node.

import { execFileSync } from 'node:child_process'
import { type Case, quantile } from '../benchmark.js'

/** Fresh processes for each side. They take turns, so that a change of load meets both. */
const PROCESSES = 15

const OURS = ['libp2p-tapestry']
const LIBP2P = ['libp2p', '@libp2p/tcp', '@chainsafe/libp2p-noise', '@libp2p/yamux']

function importMs(packages: readonly string[]): number {
  const program = `
    const start = performance.now()
    await Promise.all(${JSON.stringify(packages)}.map((name) => import(name)))
    console.log(performance.now() - start)`
  const args = ['--input-type=module', '--eval', program]
  return Number(execFileSync(process.execPath, args, { encoding: 'utf8' }))
}

export const importCase: Case<unknown> = {
  name: 'import',
  trials: 3,
  run() {
    const pairs = Array.from({ length: PROCESSES }, () => [importMs(OURS), importMs(LIBP2P)])
    const [ours, theirs] = [0, 1].map((side) =>
      quantile(
        pairs.map((pair) => pair[side]),
        0.5,
      ),
    )
    return [
      { name: 'Tapestry, ms', value: ours },
      { name: 'libp2p, tcp, noise and yamux, ms', value: theirs },
      { name: 'ratio', value: ours / theirs, atMost: 1.4 },
    ]
  },
}
