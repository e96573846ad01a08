// TCP across the IP tunnel, and what it costs the nodes.

import { readFileSync } from 'node:fs'
import { linkedUp } from '../../lab/harness/conditions.js'
import type { Lab, LabNode } from '../../lab/harness/lab.js'
import { iperf, newIdentity, startWithTun } from '../../lab/harness/tun.js'
import { type Case, sum } from '../benchmark.js'

const SECONDS = 10
const TICKS_PER_SECOND = 100

const tcpAcrossTun: Case<Lab> = {
  name: 'tun',
  trials: 3,
  async run(lab) {
    const [a, b] = [await newIdentity(lab), await newIdentity(lab)]
    const bob = await startWithTun(lab, b, { allow: [a] })
    const alice = await startWithTun(lab, a, { allow: [b], bootstrap: bob.address })
    const nodes = [alice, bob]
    await linkedUp(nodes)

    const before = sum(nodes.map(cpuSeconds))
    const { bytes, bitsPerSecond, retransmits } = await iperf(alice, bob, '--time', `${SECONDS}`)
    const spent = sum(nodes.map(cpuSeconds)) - before
    return [
      { name: 'Mbit/s', value: bitsPerSecond / 1e6 },
      { name: 'CPU seconds per GB, both nodes', value: spent / (bytes / 1e9) },
      { name: 'segments sent again', value: retransmits },
    ]
  },
}

/** In user and kernel mode, from proc(5). */
function cpuSeconds({ process }: LabNode): number {
  const stat = readFileSync(`/proc/${process.child.pid}/stat`, 'utf8')
  const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ')
  return (Number(fields[11]) + Number(fields[12])) / TICKS_PER_SECOND
}

export const tunCases = [tcpAcrossTun]
