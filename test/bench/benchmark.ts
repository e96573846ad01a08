// What the benchmarks share: cases chosen by name, trials, and figures held against their limits.

import { readFileSync } from 'node:fs'
import { availableParallelism, cpus, loadavg } from 'node:os'
import { Argument, type Command } from 'commander'
import { quantile } from '../../sim/statistics.js'
import { wholeNumber } from '../../src/cli/arguments.js'
import { formatTable } from '../../src/cli/format.js'

export { mean, quantile, sum } from '../../sim/statistics.js'

/** Without a limit, a figure is only reported. */
export interface Figure {
  name: string
  /** Figures of one name stand side by side in the manual, under these headings. */
  column?: string
  value: number
  atMost?: number
  atLeast?: number
}

export interface Case<Setting> {
  name: string
  trials: number
  /** Trials count from 1. */
  run(setting: Setting, trial: number): Figure[] | Promise<Figure[]>
}

/** Sets up one trial of a case, and runs it. */
type Trial<Setting> = (each: Case<Setting>, trial: number) => Figure[] | Promise<Figure[]>

/** What `--json` prints. */
export interface Report {
  machine: string
  loadAtStart: number
  conditions: string[]
  rows: Row[]
}

export interface Row extends Limits {
  case: string
  figure: string
  column?: string
  /** One for each trial. */
  values: number[]
  median: number
  worst: number
  /** How many trials were within the limit. */
  within: number
  met: boolean
}

type Limits = Pick<Figure, 'atMost' | 'atLeast'>

/** `conditionOf` tells what else a case's figures depend on, such as the versions of its peers. */
export async function runBenchmark<Setting>(
  command: Command,
  cases: readonly Case<Setting>[],
  trial: Trial<Setting>,
  conditionOf?: (each: Case<Setting>) => string,
): Promise<void> {
  const names = new Argument('[cases...]', 'the default is all')
  command
    .addArgument(names.choices(cases.map(({ name }) => name)))
    .option('--trials <n>', 'how often to run each case', wholeNumber(1, 100))
    .option('--json', 'print JSON, with the value of every trial')
    .parse()
  const { trials, json } = command.opts<{ trials?: number; json?: boolean }>()
  const { args } = command

  const chosen = cases.filter(({ name }) => args.length === 0 || args.includes(name))
  const conditions = conditionOf ? [...new Set(chosen.map(conditionOf))] : []
  const machine = describeMachine()
  const loadAtStart = loadavg()[0]
  const rows: Row[] = []
  for (const each of chosen) {
    rows.push(...(await measure(each, trials ?? each.trials, trial)))
  }
  const heading = [machine, `load ${loadAtStart.toFixed(2)} at the start`, ...conditions].join('; ')
  const report: Report = { machine, loadAtStart, conditions, rows }
  console.log(json ? JSON.stringify(report) : `${heading}\n${tableOf(rows)}`)
  if (rows.some(({ met }) => !met)) process.exitCode = 1
}

export function describeMachine(): string {
  return `Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0]?.model.trim()}`
}

export function versionsOf(...packages: string[]): string {
  const versions = packages.map((name) => {
    const file = new URL(`../../node_modules/${name}/package.json`, import.meta.url)
    return `${name} ${JSON.parse(readFileSync(file, 'utf8')).version}`
  })
  return versions.join(', ')
}

export function isWithin(
  value: number,
  { atMost = Infinity, atLeast = -Infinity }: Limits,
): boolean {
  return value <= atMost && value >= atLeast
}

async function measure<Setting>(
  each: Case<Setting>,
  trials: number,
  trial: Trial<Setting>,
): Promise<Row[]> {
  const results: Figure[][] = []
  for (let number = 1; number <= trials; number++) {
    console.error(`${each.name}: trial ${number} of ${trials}, load ${loadavg()[0].toFixed(2)}`)
    results.push(await trial(each, number))
  }
  return results[0].map(({ name, column, atMost, atLeast }, place) => {
    const values = results.map((figures) => figures[place].value)
    const worst = atLeast === undefined ? Math.max(...values) : Math.min(...values)
    const within = values.filter((value) => isWithin(value, { atMost, atLeast })).length
    const met = within === trials
    const median = quantile(values, 0.5)
    const label = { case: each.name, figure: name, column }
    return { ...label, values, median, worst, atMost, atLeast, within, met }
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
      row.column ? `${row.figure}: ${row.column}` : row.figure,
      ...[row.values.length, row.median, Math.min(...row.values), Math.max(...row.values)].map(
        shown,
      ),
      limitOf(row),
      `${limitOf(row) && `${row.within} of ${row.values.length}`}${row.met ? '' : ' MISSED'}`,
    ]),
  ]).join('\n')
}
