// Today's build beside the last release's, in rounds that take turns to go first.

import { RELEASES, setup, TODAY, type Version } from '../../release/releases.js'
import type { Case } from '../benchmark.js'
import { roundTripOf } from './messages.js'
import { oneHop, type Pair, rateOf, throughRelay } from './pairs.js'
import { Processes } from './remote.js'
import { deliveriesOf } from './scale.js'

/** Even, so that each goes first equally often. */
const TRIALS = 6
const RELEASE = RELEASES[RELEASES.length - 1]

/** Gives figures by their names. */
type Round = (processes: Processes) => Promise<Record<string, number>>

async function roundOf(version: Version, round: Round) {
  const processes = new Processes(version)
  try {
    return await round(processes)
  } finally {
    await processes.close()
  }
}

function besideRelease(name: string, round: Round): Case<unknown> {
  return {
    name: `release-${name}`,
    trials: TRIALS,
    async run(_, trial) {
      setup()
      const results = new Map<Version, Record<string, number>>()
      for (const version of trial % 2 === 1 ? [TODAY, RELEASE] : [RELEASE, TODAY]) {
        results.set(version, await roundOf(version, round))
      }
      return Object.entries(results.get(TODAY)).flatMap(([name, today]) => {
        const released = results.get(RELEASE)[name]
        return [
          { name, column: 'Today', value: today },
          { name, column: `Release ${RELEASE.name}`, value: released },
          { name, column: 'Ratio', value: today / released },
        ]
      })
    },
  }
}

async function ratesOf(pair: Pair, ...sizes: number[]) {
  const rates: Record<string, number> = {}
  for (const bytes of sizes) {
    const { perSecond, lost } = await rateOf(pair, bytes)
    if (lost !== 0) throw new Error(`${lost} messages of ${bytes} B were lost`)
    rates[`${bytes} B, messages/s`] = perSecond
  }
  return rates
}

export const releaseCases = [
  besideRelease('small', async (processes) => ratesOf(await oneHop(processes), 64)),
  besideRelease('large', async (processes) => ratesOf(await oneHop(processes), 1000)),
  besideRelease('round-trip', async (processes) => {
    const { median } = await roundTripOf(await oneHop(processes))
    return { 'median µs': median }
  }),
  besideRelease('relay', async (processes) => ratesOf(await throughRelay(processes), 64, 1000)),
  besideRelease('group', async (processes) => {
    const { perSecond, percent } = await deliveriesOf(processes)
    if (percent !== 100) throw new Error(`${percent}% of the posts were delivered`)
    return { 'deliveries/s': perSecond }
  }),
]
