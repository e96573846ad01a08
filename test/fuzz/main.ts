// `npm run fuzz`: mutated input for every decoder, and then mutated packets for a running node.

import { Command } from 'commander'
import fc from 'fast-check'
import { Random } from '../../sim/engine/random.js'
import { wholeNumber } from '../../src/cli/arguments.js'
import type { Decoder } from './codec.js'
import { DECODERS, faultOf } from './decoders.js'
import { mutated } from './mutation.js'
import { fuzzPackets } from './packets.js'

const INPUTS_PER_SAMPLE = 50
const DISK_SLOWDOWN = 10

const count = wholeNumber(0, Number.MAX_SAFE_INTEGER)

async function fuzzDecoder(decoder: Decoder, inputs: number, seed: number) {
  const random = new Random(seed)
  const numRuns = Math.ceil(inputs / INPUTS_PER_SAMPLE / (decoder.usesDisk ? DISK_SLOWDOWN : 1))
  for (const whole of fc.sample(decoder.inputs, { seed, numRuns })) {
    const batch = Array.from({ length: INPUTS_PER_SAMPLE }, () => mutated(random, whole))
    const fault = await faultOf(decoder, batch)
    if (fault) return fault
  }
  return undefined
}

const { seed, inputs, packets } = new Command('npm run fuzz --')
  .option('--seed <number>', 'picks the mutations', count, 1)
  .option(
    '--inputs <count>',
    'for each decoder; a tenth for those that use the disk',
    count,
    10_000,
  )
  .option('--packets <count>', 'for the running node', count, 1_000_000)
  .parse()
  .opts<{ seed: number; inputs: number; packets: number }>()

const faults: string[] = []
if (inputs > 0) {
  for (const decoder of DECODERS) {
    const fault = await fuzzDecoder(decoder, inputs, seed)
    if (fault) faults.push(fault)
  }
  console.log(`${DECODERS.length} decoders, ${faults.length} with a fault`)
}
if (packets > 0) {
  const { sent, counters, honestMessages, ...report } = fuzzPackets(packets, seed)
  faults.push(...report.faults)
  console.log(
    `${packets} packets: ${sent.datagram} mutated on the wire, ${sent.link} under the link's seal, ` +
      `${sent.channel} under the channel's too`,
  )
  console.log(
    `the node counted ${counters.malformed} malformed and ${counters.unauthenticated} ` +
      `unauthenticated, and took ${honestMessages} honest messages meanwhile`,
  )
}
for (const fault of faults) console.error(`seed ${seed}: ${fault}`)
process.exitCode = faults.length > 0 ? 1 : 0
