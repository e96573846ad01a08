// `npm run explore`: runs many seeds of the fault explorer, or replays one with its log.

import { Command } from 'commander'
import { wholeNumber } from '../../src/cli/arguments.js'
import { explore } from './explore.js'

const PROGRESS_EVERY = 100
const VIOLATIONS_SHOWN = 3

const count = wholeNumber(0, 999_999_999)

const { seeds, from, replay } = new Command('npm run explore --')
  .option('--seeds <count>', 'how many seeds to run', count, 2000)
  .option('--from <seed>', 'the first seed', count, 1)
  .option('--replay <seed>', 'run one seed, and print its faults and all its violations', count)
  .parse()
  .opts<{ seeds: number; from: number; replay?: number }>()

function runOne(seed: number): boolean {
  const { log, violations } = explore(seed)
  console.log([...log, '', ...violations, `${violations.length} violations`].join('\n'))
  return violations.length === 0
}

function runMany(): boolean {
  let failed = 0
  let postings = 0
  let judged = 0
  for (let seed = from; seed < from + seeds; seed++) {
    const { violations, ledger, watch } = explore(seed)
    postings += ledger.postings.length
    judged += watch.judged
    if (violations.length > 0) {
      failed++
      console.log(`seed ${seed} failed. Replay it with: npm run explore -- --replay ${seed}`)
      for (const violation of violations.slice(0, VIOLATIONS_SHOWN)) console.log(`  ${violation}`)
    }
    const done = seed - from + 1
    if (done % PROGRESS_EVERY === 0) console.error(`${done} of ${seeds} seeds, ${failed} failed`)
  }
  const traffic = `${postings} messages and requests, ${judged} hops under a policy`
  console.log(`${seeds} seeds, ${traffic}, ${failed} seeds with violations`)
  return failed === 0
}

process.exitCode = (replay === undefined ? runMany() : runOne(replay)) ? 0 : 1
