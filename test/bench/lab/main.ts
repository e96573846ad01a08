// `npm run bench:lab`: real-time figures from lab hosts, held against what is promised.

import { availableParallelism, cpus, loadavg } from 'node:os'
import { Argument, Command } from 'commander'
import { wholeNumber } from '../../../src/cli/arguments.js'
import { formatTable } from '../../../src/cli/format.js'
import { Lab } from '../../lab/harness/lab.js'
import type { Case, Figure } from './case.js'
import { failoverCases } from './failover.js'
import { recoveryCases } from './recovery.js'
import { upkeepCases } from './upkeep.js'

const CASES = [...failoverCases, ...recoveryCases, ...upkeepCases]

async function trial(each: Case): Promise<Figure[]> {
  const lab = await Lab.open()
  try {
    return await each.run(lab)
  } catch (error) {
    console.error(lab.logs())
    throw error
  } finally {
    await lab.close()
  }
}

async function measure(each: Case, trials: number) {
  const results: Figure[][] = []
  for (let done = 0; done < trials; done++) {
    console.error(`${each.name}: trial ${done + 1} of ${trials}, load ${loadavg()[0].toFixed(2)}`)
    results.push(await trial(each))
  }
  return results[0].map(({ name, limit }, i) => {
    const values = results.map((figures) => figures[i].value).sort((a, b) => a - b)
    const [median, worst] = [values[Math.floor(trials / 2)], values[trials - 1]]
    const met = limit === undefined || worst <= limit
    return { case: each.name, figure: name, values, median, worst, limit, met }
  })
}

const command = new Command('bench:lab')
  .addArgument(
    new Argument('[cases...]', 'the default is all').choices(CASES.map(({ name }) => name)),
  )
  .option('--trials <n>', 'how often to run each case', wholeNumber(1, 100))
  .option('--json', 'print JSON, with the value of every trial')
  .parse()
const { trials, json } = command.opts<{ trials?: number; json?: boolean }>()
const chosen = CASES.filter(({ name }) => command.args.length === 0 || command.args.includes(name))

const machine = `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`
const loadAtStart = loadavg()[0]
const rows = []
for (const each of chosen) rows.push(...(await measure(each, trials ?? each.trials)))

if (json) console.log(JSON.stringify({ machine, loadAtStart, rows }))
else {
  const shown = (value: number) => String(Number(value.toFixed(value < 10 ? 2 : 0)))
  const table = formatTable([
    ['CASE', 'FIGURE', 'TRIALS', 'MEDIAN', 'WORST', 'LIMIT'],
    ...rows.map((row) => [
      row.case,
      row.figure,
      ...[row.values.length, row.median, row.worst].map(shown),
      `${row.limit ?? ''}${row.met ? '' : ' MISSED'}`,
    ]),
  ])
  console.log([`${machine}; load ${loadAtStart.toFixed(2)} at the start`, ...table].join('\n'))
}
if (rows.some(({ met }) => !met)) process.exitCode = 1
