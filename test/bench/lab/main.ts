// `npm run bench:lab`: real-time figures from lab hosts, held against what is promised.

import { Command } from 'commander'
import { wholeNumber } from '../../../src/cli/arguments.js'
import { Lab } from '../../lab/harness/lab.js'
import { type Case, runBenchmark } from '../benchmark.js'
import { CASES } from './cases.js'
import { gigabyteCase } from './streams.js'

const command = new Command('bench:lab').option(
  '--round-trip <ms>',
  'between any two hosts',
  wholeNumber(0, 1_000),
  60,
)

/** That case is about memory at the peak rate. */
const isFlat = (each: Case<Lab>): boolean => each === gigabyteCase
const roundTripMs = (): number => command.opts<{ roundTrip: number }>().roundTrip

async function runTrial(each: Case<Lab>, trial: number) {
  const flat = isFlat(each)
  // A round trip passes the lines of both hosts twice.
  const lab = await Lab.open({ flat, delayMs: flat ? 0 : roundTripMs() / 4 })
  try {
    return await each.run(lab, trial)
  } catch (error) {
    console.error(lab.logs())
    throw error
  } finally {
    await lab.close()
  }
}

await runBenchmark(command, CASES, runTrial, (each) =>
  isFlat(each) ? 'a flat LAN' : `round trips of ${roundTripMs()} ms`,
)
