// `npm run explore`: runs many seeds of the fault explorer on all cores, or replays one with its log.

import { type ChildProcess, fork } from 'node:child_process'
import { availableParallelism } from 'node:os'
import { Command } from 'commander'
import { wholeNumber } from '../../src/cli/arguments.js'
import { explore } from './explore.js'
import type { Outcome } from './worker.js'

const PROGRESS_EVERY = 50
const VIOLATIONS_SHOWN = 3
/** A seed takes seconds. One that takes this long is in a loop. */
const HANG_MS = 300_000

const seedNumber = wholeNumber(0, 999_999_999)

const { seeds, from, workers, replay } = new Command('npm run explore --')
  .option('--seeds <count>', 'how many seeds to run', wholeNumber(1, 999_999_999), 2000)
  .option('--from <seed>', 'the first seed', seedNumber, 1)
  .option('--workers <count>', 'how many run at once', wholeNumber(1, 1024), availableParallelism())
  .option('--replay <seed>', 'run one seed, and print its faults and violations', seedNumber)
  .parse()
  .opts<{ seeds: number; from: number; workers: number; replay?: number }>()

const totals = { started: 0, done: 0, failed: 0, postings: 0, judged: 0 }

function runOne(seed: number): boolean {
  const { log, violations } = explore(seed)
  console.log([...log, '', ...violations, `${violations.length} violations`].join('\n'))
  return violations.length === 0
}

async function runMany(): Promise<boolean> {
  await Promise.all(Array.from({ length: workers }, work))
  const traffic = `${totals.postings} messages and requests, ${totals.judged} hops under a policy`
  console.log(`${totals.done} seeds, ${traffic}, ${totals.failed} seeds with violations`)
  return totals.failed === 0
}

/** Seeds differ a hundredfold in cost, so each worker takes the next when it is free. */
async function work(): Promise<void> {
  let worker: ChildProcess | undefined
  while (totals.started < seeds) {
    const seed = from + totals.started++
    if (!worker?.connected) worker = fork(new URL('worker.ts', import.meta.url))
    record(seed, await outcomeOf(seed, worker))
  }
  if (worker?.connected) worker.disconnect()
}

function outcomeOf(seed: number, worker: ChildProcess): Promise<Outcome> {
  return new Promise((resolve) => {
    const hang = setTimeout(() => worker.kill('SIGKILL'), HANG_MS)
    const settle = (outcome: Outcome): void => {
      clearTimeout(hang)
      worker.off('message', settle).off('close', died)
      resolve(outcome)
    }
    const died = (code: number | null, signal: string | null): void => {
      const cause = worker.killed ? 'never ended' : `ended its process, with ${signal ?? code}`
      settle({ violations: [`the run ${cause}`], postings: 0, judged: 0 })
    }
    worker.on('message', settle).on('close', died).send(seed)
  })
}

function record(seed: number, { violations, postings, judged }: Outcome): void {
  totals.postings += postings
  totals.judged += judged
  if (violations.length > 0) {
    totals.failed++
    console.log(`seed ${seed} failed. Replay it with: npm run explore -- --replay ${seed}`)
    for (const violation of violations.slice(0, VIOLATIONS_SHOWN)) console.log(`  ${violation}`)
  }
  if (++totals.done % PROGRESS_EVERY === 0) {
    console.error(`${totals.done} of ${seeds} seeds, ${totals.failed} failed`)
  }
}

process.exitCode = (replay === undefined ? await runMany() : runOne(replay)) ? 0 : 1
