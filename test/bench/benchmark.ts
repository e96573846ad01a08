// What the benchmarks share: cases chosen by name, trials, and figures held against their limits.

import { availableParallelism, cpus, loadavg } from 'node:os'
import { Argument, type Command } from 'commander'
import { quantile } from '../../sim/statistics.js'
import { wholeNumber } from '../../src/cli/arguments.js'
import { formatTable } from '../../src/cli/format.js'

export { mean, quantile, sum } from '../../sim/statistics.js'

/** Without a limit, a figure is only reported. */
export interface Figure {
  name: string
  value: number
  atMost?: number
  atLeast?: number
}

export interface Case<Setting> {
  name: string
  trials: number
  run(setting: Setting): Figure[] | Promise<Figure[]>
}

/** Sets up one trial of a case, and runs it. Trials count from 1. */
type Trial<Setting> = (each: Case<Setting>, trial: number) => Figure[] | Promise<Figure[]>

export async function runBenchmark<Setting>(
  command: Command,
  cases: readonly Case<Setting>[],
  trial: Trial<Setting>,
): Promise<void> {
  const names = new Argument('[cases...]', 'the default is all')
  command
    .addArgument(names.choices(cases.map(({ name }) => name)))
    .option('--trials <n>', 'how often to run each case', wholeNumber(1, 100))
    .option('--json', 'print JSON, with the value of every trial')
    .parse()
  const { trials, json } = command.opts<{ trials?: number; json?: boolean }>()
  const { args } = command

  const machine = `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model}`
  const loadAtStart = loadavg()[0]
  const rows: Row[] = []
  for (const each of cases.filter(({ name }) => args.length === 0 || args.includes(name))) {
    rows.push(...(await measure(each, trials ?? each.trials, trial)))
  }
  if (json) console.log(JSON.stringify({ machine, loadAtStart, rows }))
  else console.log(`${machine}; load ${loadAtStart.toFixed(2)} at the start\n${tableOf(rows)}`)
  if (rows.some(({ met }) => !met)) process.exitCode = 1
}

type Row = Awaited<ReturnType<typeof measure>>[number]

async function measure<Setting>(each: Case<Setting>, trials: number, trial: Trial<Setting>) {
  const results: Figure[][] = []
  for (let number = 1; number <= trials; number++) {
    console.error(`${each.name}: trial ${number} of ${trials}, load ${loadavg()[0].toFixed(2)}`)
    results.push(await trial(each, number))
  }
  return results[0].map(({ name, atMost, atLeast }, place) => {
    const values = results.map((figures) => figures[place].value)
    const worst = atLeast === undefined ? Math.max(...values) : Math.min(...values)
    const isWithin = (value: number) =>
      value <= (atMost ?? Infinity) && value >= (atLeast ?? -Infinity)
    const within = values.filter(isWithin).length
    const met = within === trials
    const median = quantile(values, 0.5)
    return { case: each.name, figure: name, values, median, worst, atMost, atLeast, within, met }
  })
}

function tableOf(rows: readonly Row[]): string {
  const shown = (value: number) => String(Number(value.toFixed(Math.abs(value) > 100 ? 0 : 2)))
  const limitOf = ({ atMost, atLeast }: Row) =>
    atMost !== undefined ? `<= ${atMost}` : atLeast !== undefined ? `>= ${atLeast}` : ''
  return formatTable([
    ['CASE', 'FIGURE', 'TRIALS', 'MEDIAN', 'LEAST', 'MOST', 'LIMIT', 'WITHIN IT'],
    ...rows.map((row) => [
      row.case,
      row.figure,
      ...[row.values.length, row.median, Math.min(...row.values), Math.max(...row.values)].map(
        shown,
      ),
      limitOf(row),
      `${limitOf(row) && `${row.within} of ${row.values.length}`}${row.met ? '' : ' MISSED'}`,
    ]),
  ]).join('\n')
}
