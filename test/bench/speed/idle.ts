// What a daemon costs while it has nothing to do, beside a libp2p node that has no peer at all.

import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, readFileSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { CliProcess } from '../../support/cli-process.js'
import { NodeProcess } from '../../support/node-process.js'
import type { Case } from '../benchmark.js'
import type { Processes } from './remote.js'

/** A few more than 50, as not every member becomes a neighbour. */
const OTHERS = 56
/** For the table to stop changing, and the garbage of 50 handshakes to be collected. */
const SETTLE_MS = 60_000
const WATCH_MS = 30_000

const BARE_NODE = `
  import './dist/libp2p/polyfill.js'
  import { noise } from '@chainsafe/libp2p-noise'
  import { tcp } from '@libp2p/tcp'
  import { yamux } from '@libp2p/yamux'
  import { createLibp2p } from 'libp2p'
  await createLibp2p({
    addresses: { listen: ['/ip4/127.0.0.1/tcp/0'] },
    transports: [tcp()], connectionEncrypters: [noise()], streamMuxers: [yamux()],
  })
  console.log('started')
  process.stdin.on('end', () => process.exit()).resume()`

/** From proc(5). A tick is 10 ms. */
function usageOf(pid: number | undefined) {
  const stat = readFileSync(`/proc/${pid}/stat`, 'utf8')
  const [user, system] = stat
    .slice(stat.lastIndexOf(')') + 2)
    .split(' ')
    .slice(11)
    .map(Number)
  const [, kib] = /VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8')) ?? []
  return { cpuMs: 10 * (user + system), mib: Number(kib) / 1024 }
}

export const idleCase: Case<Processes> = {
  name: 'idle',
  trials: 1,
  async run(processes) {
    const dir = mkdtempSync(join(tmpdir(), 'tapestry-idle-'))
    const bare = spawn(process.execPath, ['--input-type=module', '--eval', BARE_NODE])
    const daemon = new CliProcess([
      'node',
      '--json',
      '--dir',
      dir,
      '--listen',
      '/ip4/127.0.0.1/tcp/0',
    ])
    try {
      const [node] = await Promise.all([NodeProcess.of(daemon), once(bare.stdout, 'data')])
      await processes.start('crowd', OTHERS, node.address)
      await sleep(SETTLE_MS)
      const before = usageOf(daemon.child.pid)
      await sleep(WATCH_MS)
      const [ours, theirs] = [usageOf(daemon.child.pid), usageOf(bare.pid)]
      return [
        { name: 'neighbours', value: (await node.status()).links.length },
        { name: 'Tapestry, resident MiB', value: ours.mib },
        { name: 'bare libp2p, resident MiB', value: theirs.mib },
        { name: 'ratio', value: ours.mib / theirs.mib, atMost: 1.5 },
        { name: '% of a core', value: (100 * (ours.cpuMs - before.cpuMs)) / WATCH_MS, atMost: 1 },
      ]
    } finally {
      bare.kill()
      await daemon.end('SIGKILL')
      rmSync(dir, { recursive: true })
    }
  },
}
